"""A sound network to add mistakes to, and lint's findings for it."""

import json

from tests.support import conformance

EPC = "epc.mnc001.mcc001.3gppnetwork.org"
SGW = "x-3gpp-sgw:x-s5-gtp"
PGW = "x-3gpp-pgw:x-s5-gtp"
S11 = "x-3gpp-sgw:x-s11"
TAI = "tac-lb02.tac-hb00.tac"


def apex(origin=EPC):
    return f"$ORIGIN {origin}.\n$TTL 60\n@ SOA ns.example. h.example. 1 1 1 1 1\n@ NS ns.example.\n"


def naptr(owner, service, target, flag="a", rank="1 1", regexp=""):
    return f'{owner} NAPTR {rank} "{flag}" "{service}" "{regexp}" {target}\n'


def gateway(node, s11=True):
    address = f"topon.a.{node} A 192.0.2.1\n"
    return address + (naptr(node, S11, f"topon.a.{node}") if s11 else "")


def both(owner, service):
    return naptr(owner, service, "topon.a.gw1") + naptr(owner, service, "topon.a.gw2")


SOUND = apex() + gateway("gw1") + gateway("gw2") + both("tac-lb01.tac-hb00.tac", SGW) + both("ims.apn", PGW)


def lint(folder, *texts, options=()):
    """The findings, once it is checked that the exit status agrees with them."""
    paths = [folder / f"{number}.zone" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    result = conformance("lint", *paths, "--json", "--strict", *options)
    findings = json.loads(result.stdout)
    assert result.exit_code == any(finding["severity"] != "note" for finding in findings)
    return findings


def counting(findings):
    return sorted(f"{finding['severity']} {finding['check']}" for finding in findings if finding["severity"] != "note")


def only(findings, check):
    (finding,) = [finding for finding in findings if finding["check"] == check]
    return finding
