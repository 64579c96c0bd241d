"""Files that are no master files are refused by name, and master files never are."""

import gzip
import subprocess

import pytest

from fakedns import Zone, ZoneError
from tests.fakedns.files.support import CLEAN, load
from tests.support import EPC, need

SAMPLES = [
    ("dnsmasq", "naptr-record=ims.apn.lab.test,10,10,a,x-3gpp-pgw:x-s5-gtp,,gw1.lab.test\nhost-record=gw1,192.0.2.1"),
    ("dnsmasq", "# lab\nno-resolv\naddress=/gw1.lab.test/192.0.2.1"),
    ("dnsmasq", "domain-needed\nbogus-priv"),
    ("unbound", 'server:\n  local-zone: "lab.test." static\n  local-data: "gw1.lab.test. IN A 192.0.2.1"'),
    ("unbound", 'server:\n  include: "x.conf"\n  local-data: \'gw1.lab.test. IN TXT "a"\''),
    ("NSD", 'zone:\n  name: "lab.test"\n  zonefile: "lab.zone"'),
    ("Knot", "zone:\n  - domain: lab.test\n    file: lab.zone"),
    ("CoreDNS", ".:53 {\n  forward . 192.0.2.1\n  log\n}"),
    ("CoreDNS", "lab.test {\n  file db.lab\n}"),
    ("CoreDNS", "lab.test:53 {\n  hosts {\n    192.0.2.1 a.lab.test\n    192.0.2.2 b.lab.test\n  }\n}"),
    ("PowerDNS", "launch=gsqlite3\ngsqlite3-database=/var/lib/pdns.db"),
    ("PowerDNS", "pdnsutil add-record lab.test gw1 A 192.0.2.1"),
    ("nsupdate", "server 192.0.2.53\nzone lab.test\nupdate add gw1.lab.test. 60 A 192.0.2.1\nsend"),
    ("nsupdate", "key hmac-sha256:name c2VjcmV0\nadd gw1.lab.test. 60 A 192.0.2.1\n"),
    ("nsupdate", 'zone "lab.test"\nupdate add gw1.lab.test. 60 A 192.0.2.1\nsend'),
    ("dnscmd", "@echo off\ndnscmd . /RecordAdd lab.test gw1 A 192.0.2.1"),
    ("PowerShell", '$zone = "lab.test"\nAdd-DnsServerResourceRecordA -Name gw1 -ZoneName $zone'),
    ("Cisco IOS", "!\nhostname r1\nip dns server\nip host gw1.lab.test 192.0.2.1"),
    ("Infoblox", "header-arecord,fqdn*,address*\narecord,gw1.lab.test,192.0.2.1"),
    ("Infoblox", "conf zone lab.test add host gw1 192.0.2.1"),
    ("MML", 'ADD DNSN: FQDN="ims.apn.lab.test", HSINDEX=1, ENTITY=PGW;'),
    ("MML", '/* lab */\nADD RESREC: TYPE=A, ZONE="lab.test", DOMAIN="gw1", IP="192.0.2.1";'),
    ("IPWorks", "create naptrrecord ims.apn.lab.test. -set order=10;preference=10;flags=a"),
    ("SGSN-MME", "gsh create_dns_server -dns 192.0.2.1"),
    ("Nokia", "configure system dns\n  address-pref ipv4-only\nexit all"),
    ("MikroTik", "/ip dns static\nadd name=gw1.lab.test address=192.0.2.1"),
    ("OpenWrt", "config domain\n  option name 'gw1'\n  option ip '192.0.2.1'"),
    ("tinydns", ".lab.test:192.0.2.53:a\n+gw1.lab.test:192.0.2.1:60"),
    ("tinydns", "Cgw2.lab.test:gw1.lab.test"),
    ("hosts file", "127.0.0.1 localhost\n::1 ip6-localhost\n192.0.2.1\tgw1.lab.test gw1"),
    ("resolv.conf", "search lab.test\nnameserver 192.0.2.53"),
    ("Terraform", 'resource "dns_a_record_set" "gw1" {\n  zone = "lab.test."\n}'),
    ("DNSControl", 'D("lab.test", REG,\n  A("gw1", "192.0.2.1")\n);'),
    ("SQL", "INSERT INTO records (name, type, content) VALUES ('gw1', 'A', '192.0.2.1');"),
    ("shell script", f"#!/bin/sh\ncat > zone <<EOF\n{CLEAN}EOF"),
    ("shell script", f"cat <<EOF > zone\n{CLEAN}EOF"),
    ("CSV", "name,type,ttl,data\ngw1,A,60,192.0.2.1"),
    ("CSV", '"Record Name","Type","Value"\n"gw1","A","192.0.2.1"'),
    ("CSV", "Name;Type;Data\ngw1;A;192.0.2.1"),
    ("CSV", "gw1,A,192.0.2.1\ngw2,A,192.0.2.2"),
    ("TSV", "name\ttype\tdata\ngw1\tA\t192.0.2.1"),
    ("JSON", '{"records": [{"name": "gw1", "type": "A"}]}'),
    ("JSON", '[\n  {\n    "name": "gw1"\n  }\n]'),
    ("YAML", "---\ngw1:\n  type: A\n  value: 192.0.2.1"),
    ("YAML", "apiVersion: v1\ndata:\n  db: |\n    @ IN NS ns\n    ns IN A 192.0.2.1"),
    ("TOML", '[[fault]]\naction = "drop"'),
    ("XML", '<?xml version="1.0"?>\n<zone/>'),
    ("journal", b";BIND LOG V9\n\0\0\0\0\0\0\1"),
    ("archive", gzip.compress(CLEAN.encode())),
    ("spreadsheet", b"PK\3\4\x14\0\0\0"),
    ("packet capture", b"\xd4\xc3\xb2\xa1\2\0\4\0"),
]

LOOK_ALIKES = """\
update A 192.0.2.1
server A 192.0.2.2
zone TXT {
options TXT "{" "};"
view CNAME zone
include TXT "named.conf";
send A 192.0.2.3
add A 192.0.2.4
name TXT type
192.0.2.1 PTR server
ip TXT host
"""


@pytest.mark.parametrize(("name", "content"), SAMPLES, ids=[name for name, _ in SAMPLES])
def test_refused_by_name(tmp_path, name, content):
    for origin in (None, "lab.test"):
        with pytest.raises(ZoneError, match=f"this is [^;]*{name}[^;]*, not a master file") as caught:
            load(tmp_path, content, origin=origin)
        assert "`" in caught.value.remedy or "write each" in caught.value.remedy or "unpack" in caught.value.remedy
        assert "c2VjcmV0" not in str(caught.value)


def test_the_advice_for_a_raw_zone_works(tmp_path):
    (tmp_path / "text").write_text(CLEAN)
    compiler = need("named-compilezone")
    subprocess.run([compiler, "-q", "-F", "raw", "-o", "FILE", EPC, "text"], cwd=tmp_path, check=True)
    with pytest.raises(ZoneError, match="raw format") as caught:
        Zone.from_file(tmp_path / "FILE")
    advice = caught.value.remedy.split("`")[1].replace("ZONE", EPC).split()
    subprocess.run([compiler, "-q", *advice[1:]], cwd=tmp_path, check=True)
    assert len(Zone.from_file(tmp_path / f"{EPC}.zone")) == 7


@pytest.mark.parametrize("line", LOOK_ALIKES.splitlines())
def test_a_look_alike_loads(line):
    assert len(Zone.from_text(line, "lab.test")) == 3


@pytest.mark.parametrize("mistake", ["server A 192.0.2.999", "update add x 60 A 192.0.2.1", 'zone "x" {'])
def test_a_mistake_among_look_alikes_is_told_by_its_line(mistake):
    with pytest.raises(ZoneError) as caught:
        Zone.from_text(LOOK_ALIKES + mistake, "lab.test")
    assert caught.value.line == 12


def test_a_named_conf_as_text_asks_for_its_path():
    with pytest.raises(ZoneError, match=r"this is a named\.conf.*give the path"):
        Zone.from_text('zone "lab.test" { type primary; file "db"; };')
