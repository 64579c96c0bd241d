"""The zone reader on text that Hypothesis makes up."""

from hypothesis import given
from hypothesis import strategies as st

from fakedns import Zone, ZoneError
from tests.fakedns.files.support import CLEAN, HEAD, by_dnspython

RECORD_WORDS = ["@", "x", "a.b.", "IN", "A", "NAPTR", "SOA", "TXT", "SRV", "CNAME", "1", "1h", "192.0.2.1", '"a"', '""']
PUNCTUATION = ['"', "(", ")", ";", "\\", "\\#", "\\999"]
DIRECTIVE_WORDS = ["$TTL", "$ORIGIN", "$GENERATE", "1-3", "${", "$INCLUDE", "."]
WORDS = [*RECORD_WORDS, *PUNCTUATION, *DIRECTIVE_WORDS, "\n", "\n "]


@given(st.sampled_from(["", HEAD]), st.lists(st.sampled_from(WORDS) | st.text(max_size=4), max_size=14))
def test_any_text_loads_or_is_refused_with_a_place(head, words):
    try:
        zone = Zone.from_text(head + " ".join(words))
    except ZoneError as problem:
        assert problem.file == "<text>"
        assert problem.cause
    else:
        assert len(zone) >= 2


LABELS = st.text("abcXYZ019-_", min_size=1, max_size=8) | st.sampled_from([r"a\.b", r"\255", "*"])
NAMES = st.lists(LABELS, min_size=1, max_size=3).map(".".join)
NUMBERS = st.integers(0, 65535)
STRINGS = st.sampled_from(['""', '"a b"', '"x;(y"', r'"q\"\\"', r'"\200"', "bare"])
DATA = st.one_of(
    st.tuples(st.just("NAPTR"), NUMBERS, NUMBERS, STRINGS, STRINGS, STRINGS, NAMES),
    st.tuples(st.just("SRV"), NUMBERS, NUMBERS, NUMBERS, NAMES),
    st.tuples(st.just("TXT"), STRINGS, STRINGS),
    st.tuples(st.just("AAAA"), st.ip_addresses(v=6)),
)


@given(st.lists(st.tuples(NAMES, DATA), max_size=6))
def test_sound_records_load_as_dnspython_loads_them(records):
    text = CLEAN
    for owner, fields in records:
        data = " ".join(map(str, fields))
        text += f"{owner} IN {data}\n"
    assert by_dnspython(Zone.from_text(text).to_text()) == by_dnspython(text)
