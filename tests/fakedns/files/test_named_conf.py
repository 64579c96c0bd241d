"""A named.conf in the place of a master file."""

import re
import subprocess

import pytest
from click.testing import CliRunner

from fakedns import Zone, ZoneError
from fakedns.cli import main
from fakedns.zone import load_zone, read_zone
from tests.support import ask, conformance, need

SECRET = "c2VjcmV0c2VjcmV0"
KEY = f'key "k" {{ algorithm hmac-sha256; secret "{SECRET}"; }};\n'


def db(address="192.0.2.1"):
    return f"$TTL 60\n@ SOA ns.invalid. admin.invalid. 1 2 3 4 5\n@ NS ns.invalid.\ngw A {address}\n"


def zone(name, file="db", extra=""):
    return f'zone "{name}" {{ type master; file "{file}"; {extra} }};\n'


def write(folder, conf, files=None):
    for name, text in ({"named.conf": conf} | ({"db": db()} if files is None else files)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return str(folder / "named.conf")


def gateways(loaded):
    return dict(re.findall(r"^gw\.(\S+)\. 60 IN A (\S+)", loaded.to_text(), re.M))


def kinds(argument):
    return [note.kind for note in read_zone(argument).notes]


GRAMMAR = f"""\
# zone "no1.test" {{ type master; file "db"; }};
// zone "no2.test" {{ type master; file "db"; }};
/* zone "no3.test" {{ type master; file "db"; }};
   "; }} */
acl "zone" {{ !192.0.2.0/24; {{ any; }}; }};
{KEY}
options {{ directory "FOLDER/var"; listen-on port 53 {{ any; }}; version "// }} \\" #";
          response-policy {{ zone "a.test"; }} break-dnssec yes; }};
controls {{ inet 127.0.0.1 allow {{ localhost; }} keys {{ "k"; }}; }};
ZONE a.test IN{{TYPE Primary;FILE "db";allow-transfer{{key k;}};}};
zone /* why */ "B.test." in
{{
    type master; # one file, two zones
    file "db";
}};
include "FOLDER/conf.d/*.conf";
zone "e.test" {{ type secondary; primaries {{ 192.0.2.9; }}; file "none"; }};
zone "f.test" {{ type forward; forwarders {{ 192.0.2.9; }}; }};
"""


def test_the_grammar_as_bind_reads_it(tmp_path):
    files = {
        "var/db": db(),
        "var/sub/db.c": "$INCLUDE parts/c\n",
        "var/parts/c": db("192.0.2.3"),
        "conf.d/1.conf": zone("c.test", "sub/db.c"),
        "conf.d/2.conf": 'include "more";',
        "var/more": zone("d.test"),
    }
    conf = write(tmp_path, GRAMMAR.replace("FOLDER", str(tmp_path)), files)
    source = read_zone(conf)
    assert gateways(source.zone) == {f"{name}.test": "192.0.2.3" if name == "c" else "192.0.2.1" for name in "abcd"}
    assert [(note.kind, note.line) for note in source.notes] == [("skipped-zone", 18), ("skipped-zone", 19)]
    listed = subprocess.run([need("named-checkconf"), "-l", "-z", conf], capture_output=True, text=True, check=True)
    primaries = re.findall(
        r"^(\S+?)\.? IN _default (?:master|primary)$", listed.stdout.lower().replace(" in ", " IN "), re.M
    )
    assert sorted(primaries) == list(gateways(source.zone))


def test_a_copy_of_debians_folder_beats_the_machines_own(tmp_path):
    machine = tmp_path / "etc/bind"
    conf = "".join(f'include "{machine}/{name}";\n' for name in ("rndc.key", "default-zones", "local"))
    files = {"default-zones": zone("localhost", f"{machine}/db.local"), "db.local": db("127.0.0.1"), "local": ""}
    copied = files | {"local": zone("lab.test", f"{machine}/zones/db"), "zones/db": db(), "db": db("192.0.2.99")}
    copy = write(tmp_path / "home/me/copy", conf, copied)
    for _ in ("without it", "with it"):
        loaded = load_zone(copy)
        assert loaded.origin == "lab.test"
        assert gateways(loaded) == {"lab.test": "192.0.2.1", "localhost": "127.0.0.1"}
        assert set(kinds(copy)) == {"skipped-include", "moved-file"}
        write(machine, conf, files)
    (tmp_path / "home/me/copy/db.local").unlink()
    assert any("db.local; reading this machine's own" in warning for warning in load_zone(copy).warnings)


@pytest.mark.parametrize(
    ("named", "lies_at"),
    [
        ("/nowhere/bind/db", "etc/db"),
        ("db", "etc/db"),
        ("db", "nowhere/cache/db"),
        ("/nowhere/db", "etc/zones/lab/db"),
        ("C:\\named\\zones\\db", "etc/zones/db"),
    ],
)
def test_a_moved_file_is_found(tmp_path, named, lies_at):
    conf = 'options { directory "/nowhere/cache"; };' + zone("lab.test", named)
    write(tmp_path, "", {"etc/any-name": conf, lies_at: db()})
    assert gateways(Zone.from_file(tmp_path / "etc/any-name")) == {"lab.test": "192.0.2.1"}


def test_a_path_that_exists_is_read_and_a_rival_noted(tmp_path):
    write(tmp_path, "", {"real/db": db(), "lab/db": db("192.0.2.2"), "lab/conf": zone("a.test", tmp_path / "real/db")})
    assert gateways(load_zone("lab/conf", tmp_path)) == {"a.test": "192.0.2.1"}
    assert kinds(str(tmp_path / "lab/conf")) == ["other-copy"]


VIEWS = f"""\
view inside {{ match-clients {{ any; }}; {zone("a.test")} {zone("b.test")} }};
view "Out Side" IN {{ {zone("a.test", "db2")} zone "b.test" {{ in-view inside; }}; }};
view "chaos" CH {{ zone "bind" {{ type master; file "none"; }}; }};
"""


def test_the_user_picks_a_view(tmp_path):
    conf = write(tmp_path, VIEWS, {"db": db(), "db2": db("192.0.2.2")})
    assert gateways(load_zone(f"inside={conf}")) == {"a.test": "192.0.2.1", "b.test": "192.0.2.1"}
    assert gateways(Zone.from_file(conf, view="Out Side")) == {"a.test": "192.0.2.2", "b.test": "192.0.2.1"}
    with pytest.raises(ZoneError, match=r"the views inside, Out Side; pick one as VIEW=path, such as inside=/"):
        load_zone(conf)
    with pytest.raises(ZoneError, match=r"no view is called 'x' \(it has inside, Out Side\)"):
        load_zone(f"x={conf}")
    with pytest.raises(ZoneError, match="has no views"):
        Zone.from_file(tmp_path / "db", view="inside")


def test_one_view_needs_no_choice_and_zones_outside_it_are_kept(tmp_path):
    conf = write(tmp_path, f"view v {{ {zone('a.test')} }};" + zone("b.test"))
    assert set(gateways(load_zone(conf))) == {"a.test", "b.test"}
    assert kinds(conf) == ["outside-views"]


ERRORS = [
    (zone("a.test").replace("};", "}") + zone("b.test"), "lacks its ';'"),
    ("options { }\n" + zone("a.test"), "lacks its ';'"),
    (f"view v {{ recursion no {zone('a.test')} }};", "lacks its ';'"),
    (f"view v {{ match-clients {{ any; }} {zone('a.test')} }};", "lacks its ';'"),
    ('zone "a.test" { type master file "db"; };', "lacks its ';'"),
    (f"options {{ {zone('a.test')} }};", "cannot stand in this block"),
    (zone("a.test", extra=zone("b.test")), "cannot stand in this block"),
    (zone("a.test") + zone("b.test").replace("zone", "zoen"), "did you mean 'zone'"),
    (zone("a.test") + "/* open", "never closed"),
    (zone("a.test").replace("};", ""), "never closed"),
    (zone("a.test") + "};", "has no '{'"),
    (zone("a.test") + zone("A.test."), "also at"),
    (zone(""), "bad zone statement"),
    ('view v { "a.test" { in-view w; }; };', "no such statement"),
    (zone("a..test"), "bad zone name"),
    (zone("a.test").replace("master", "mastr"), "did you mean 'master'"),
    (zone("a.test", extra='file "other";'), "second file"),
    ('zone "a.test" { type master; };', "has no file"),
    ('zone "a.test" { in-view other; };', "no view called 'other'"),
    (zone("a.test", "/nowhere/zones/x"), "looked for /nowhere/zones/x, .*/zones/x, .*/x"),
    (zone("a.test", "/nowhere/twice"), "could be .*one/twice or .*two/twice"),
    (zone("a.test", "/nowhere/in/db") + zone("b.test", "/nowhere/out/db"), "could as well be /nowhere/out/db"),
    (zone("a.test") + 'include "/nowhere/zones.conf";', "zones.conf is not there"),
    (zone("a.test") + 'include "/nowhere/*.zones";', "is not there"),
    (zone("a.test") + 'include "named.conf";', "cycle"),
    (zone("a.test") + 'include "/dev/zero";', "is not there"),
    (zone("a.test", "dnsmasq"), "dnsmasq configuration"),
    (zone("a.test", "key"), r"key: this is a named\.conf"),
    (
        "options { masterfile-format raw; };" + zone("a.test"),
        "named-compilezone -f raw -F text -o a.test.zone a.test db",
    ),
    ("acl a " + "{" * 100, "nested more than 50"),
    (KEY, "no primary zone"),
    (KEY.replace("};", "}") + zone("a.test"), "lacks its ';'"),
    (KEY.replace('secret "', "secret ") + zone("a.test"), "not closed"),
    (zone("a.test") + f'"{SECRET}";', "no such statement"),
]


@pytest.mark.parametrize(("conf", "cause"), ERRORS, ids=[cause for _, cause in ERRORS])
def test_errors_say_where_and_keep_secrets(tmp_path, conf, cause):
    files = {"db": db(), "one/twice": db(), "two/twice": db(), "dnsmasq": "host-record=a,192.0.2.1", "key": KEY}
    with pytest.raises(ZoneError, match=cause) as caught:
        load_zone(write(tmp_path, conf, files))
    assert caught.value.file and caught.value.remedy
    assert SECRET not in str(caught.value)


def test_includes_are_limited_in_depth_and_count(tmp_path, monkeypatch):
    chain = {f"{n}": f'include "{n + 1}";' for n in range(30)}
    with pytest.raises(ZoneError, match="more than 20 deep"):
        load_zone(write(tmp_path, 'include "0";', chain))
    monkeypatch.setattr("fakedns.files.conf.including.MAX_CONF_FILES", 50)
    doubling = {f"{n}": f'include "{n + 1}";' * 2 for n in range(15)} | {"15": ""}
    with pytest.raises(ZoneError, match="50 files"):
        load_zone(write(tmp_path, 'include "0";', doubling))


def test_records_that_are_not_served_are_noted(tmp_path):
    parent = db() + "x.b TXT hidden\ngw.c.test. A 192.0.2.7\nalias CNAME gw.b\nlost CNAME none.b\n"
    conf = write(tmp_path, zone("a.test", "a") + zone("b.a.test"), {"a": parent, "db": db()})
    source = read_zone(conf)
    found = [(note.kind, note.line) for note in source.notes]
    assert found == [("out-of-zone", 6), ("hidden-record", 5), ("missing-target", 8)]
    assert len(source.zone.warnings) == 3
    assert "c.test" not in gateways(source.zone)


def test_its_settings_decide_what_bind_refuses(tmp_path):
    files = {"db": db() + "a_b A 192.0.2.1\n$GENERATE 1-101 a A 192.0.2.$\n"}
    assert kinds(write(tmp_path, zone("a.test"), files)) == ["bad-host-name", "too-many-records"]
    options = "options { check-names master ignore; max-records-per-type 0; };"
    assert kinds(write(tmp_path, options + zone("a.test"), files)) == []
    assert kinds(write(tmp_path, options + zone("a.test", extra="check-names fail;"), files)) == ["bad-host-name"]


@pytest.mark.parametrize(
    ("mangle", "kind"),
    [
        (lambda text: text.encode("utf-16"), "encoding"),
        (lambda text: text.replace(' "', " \u201c").replace('"', "\u201d"), "typography"),
        (lambda text: text.replace(" ", "\u00a0"), "typography"),
    ],
)
def test_an_editors_changes_are_mended_and_noted(tmp_path, mangle, kind):
    assert kinds(write(tmp_path, mangle(zone("a.test")))) == [kind]


def test_commands_take_it(tmp_path):
    naptr = 'ims NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" gw.node.test.\n'
    conf = write(tmp_path, zone("apn.test", "apn") + zone("node.test"), {"apn": db() + naptr, "db": db("192.0.2.8")})
    assert CliRunner().invoke(main, ["zones", conf]).output.count(" SOA ") == 2
    assert "192.0.2.8" in conformance("resolve", "ims.apn.test", "--zone", conf).stdout
    refused = CliRunner().invoke(main, ["serve", conf, "--port", "0", "--journal", str(tmp_path / "db")])
    assert "already reads" in refused.output
    refused = conformance("audit", tmp_path / "any.pcap", "--zone", conf, "--json", tmp_path / "db")
    assert "already reads" in refused.stderr
    assert (tmp_path / "db").read_text() == db("192.0.2.8")


def test_the_fixture_takes_a_view(tmp_path, fakedns_factory):
    conf = write(tmp_path, VIEWS, {"db": db(), "db2": db("192.0.2.2")})
    (rrset,) = ask(fakedns_factory(conf, view="Out Side"), "gw.a.test", "A").answer
    assert rrset[0].address == "192.0.2.2"
