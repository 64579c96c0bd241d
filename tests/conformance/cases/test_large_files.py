"""What keeps files of thousands of cases or known failures quick gives the same results as the plain way."""

import random
from fnmatch import fnmatchcase

import pytest

from conformance.cases.globs import Globs
from conformance.cases.loading import load_suite
from conformance.reports.runs.known_failures import KnownFailures


def test_globs_match_as_fnmatch_does():
    chance = random.Random(1)
    pieces = ["a", "b", "ab", "/", "*", "?", "[", "]", "[ab]", "[!a]", "[]a]", "[*]", "!"]
    globs = ["".join(chance.choices(pieces, k=chance.randint(0, 4))) for _ in range(300)]
    index = Globs(globs)
    for _ in range(200):
        case_id = "".join(chance.choices("aabb/[]*!", k=chance.randint(0, 5)))
        expected = [position for position, glob in enumerate(globs) if fnmatchcase(case_id, glob)]
        assert sorted(index.matching(case_id)) == expected


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            '# c\n[[case]]\nid = "a"\nzone = "x"\n[[case.fault]]\naction = "drop"\n\n  [[case]]\nid = "b"\nzone = "x"',
            [2, 8],
        ),
        ('\ncase = [{ id = "a", zone = "x" },\n{ id = "b", zone = "x" }]\n', [2, 2]),
    ],
)
def test_each_case_knows_its_line(tmp_path, text, lines):
    (tmp_path / "c.toml").write_text(text)
    assert [loaded.line for loaded in load_suite([str(tmp_path)])] == lines


def test_every_stale_entry_is_reported_and_the_first_get_a_suggestion(tmp_path):
    (tmp_path / "known").write_text("old/a\nold/b\nown/*\nold/c\n")
    case_ids = ["own/a", "own/b", *(f"{number}" for number in range(10_000))]
    first, second, third = KnownFailures.read(tmp_path / "known").unmatched(case_ids)
    assert first.endswith("known:1: old/a matches no case; did you mean 'own/a'?")
    assert second.endswith("known:2: old/b matches no case; did you mean 'own/b'?")
    assert third.endswith("known:4: old/c matches no case; correct or remove the line")
