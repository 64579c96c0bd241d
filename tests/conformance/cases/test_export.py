"""The cases' zones, exported for another server."""

import json

import pytest

from benchmarks import peers
from conformance.reference import Resolver
from tests.support import command, conformance, need


def is_simple(case):
    """Whether an exported case is about order or SRV, needs only its zones, and permits one order."""
    return case["id"].startswith(("order/", "srv/")) and not case["needs"] and "|" not in case["permitted"]


def zone_texts(folder, cases):
    texts = {}
    for case in cases:
        for file_name in case["zones"]:
            origin = file_name.removesuffix(".zone")
            texts[origin] = (folder / file_name).read_text()
    return texts


def resolved_hosts(resolver, request):
    """A permitted order names each host once, even an SRV target that has two ports."""
    candidates = resolver.resolve(request["fqdn"], request["services"])
    return " ".join(dict.fromkeys(candidate.host for candidate in candidates))


@pytest.mark.slow
def test_bind_serves_the_exported_zones(tmp_path):
    need("named")
    done = command("conformance", "export", tmp_path)
    assert "transport/truncated needs fault truncate" in done.stdout
    assert "order/numeric" not in done.stdout

    named_conf = tmp_path / "named.conf"
    named_conf.write_text(f'options {{ directory "{tmp_path}"; }};\ninclude "{tmp_path}/zones.conf";')
    assert command(need("named-checkconf"), "-z", named_conf).returncode == 0

    exported = json.loads((tmp_path / "cases.json").read_text())
    cases = [case for case in exported if is_simple(case)]
    assert cases
    with peers.bind(zone_texts(tmp_path, cases)) as port:
        resolver = Resolver(f"127.0.0.1:{port}")
        resolved = [resolved_hosts(resolver, case["request"]) for case in cases]
    assert resolved == [case["permitted"] for case in cases]


def test_a_file_that_cannot_be_written_costs_no_other(tmp_path):
    (tmp_path / "zones.conf").mkdir()
    result = conformance("export", tmp_path, "--case", "order/lowest-last")
    assert result.exit_code == 2
    assert "zones.conf: cannot write it" in result.stderr
    assert json.loads((tmp_path / "cases.json").read_text())[0]["id"] == "order/lowest-last"
