"""Short text that stands for more than fits in memory. Most tests lower the limits, so that a miss costs little."""

import subprocess
import sys

import pytest

from fakedns import Zone, ZoneError
from fakedns.files.zonefile import budget
from fakedns.service import Service
from fakedns.zone import authority
from tests.fakedns.files.support import CLEAN, HEAD, load

LONG_ORIGIN = "$ORIGIN " + ".".join(["x" * 60] * 4) + ".\n"
UNDER_A_CAP = r"""
import resource
from fakedns import Zone, ZoneError
resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))
strings = " ".join(["x" * 250] * 240)
for line in (
    f"$GENERATE 1-200000 h$ TXT {strings}",
    f"$GENERATE ( 1-200000 h$ TXT\n{strings} )",
    "$GENERATE 1-200000 h$ TXT" + " ${0,99}" * 500,
    "$GENERATE 1-200000 h$ HIP 2 00 AA==" + " @" * 300,
    f"$GENERATE 1-5000 h$ TXT {strings}\n" * 40,
):
    try:
        Zone.from_text("; a comment\n" + line, ".".join(["x" * 60] * 3))
    except ZoneError as error:
        print(error)
"""


@pytest.fixture
def one_mebibyte(monkeypatch):
    monkeypatch.setattr(budget, "MAX_BYTES", 2**20)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_generating_gigabytes_is_refused_before_it_takes_memory():
    errors = subprocess.check_output([sys.executable, "-c", UNDER_A_CAP], text=True, timeout=30).splitlines()
    assert [error.split()[0] for error in errors] == ["<text>:2:"] * 4 + ["<text>:3:"]
    assert all("more than 512 MiB" in error and "several zones" in error for error in errors)


def test_a_directive_over_several_lines_counts_its_records(monkeypatch):
    monkeypatch.setattr(budget, "MAX_LINES", 100)
    with pytest.raises(ZoneError, match=r":3: the zone has more than 100 lines"):
        Zone.from_text(HEAD + "$GENERATE (\n1-200 h$ A not-read )")


def test_names_count_with_their_origin(one_mebibyte):
    with pytest.raises(ZoneError, match=r":2141: the records take more than 1 MiB"):  # 490 bytes each.
        Zone.from_text(LONG_ORIGIN + "@ NS @\n" * 3000)


def test_the_names_above_an_owner_count(monkeypatch):
    monkeypatch.setattr(budget, "MAX_PARENTS", 1000)
    Zone.from_text(HEAD + "$GENERATE 1-1100 $" + ".a" * 100 + " A 192.0.2.1")
    with pytest.raises(ZoneError, match=r":3: the owners have more than 1,000 different names above them"):
        Zone.from_text(HEAD + "$GENERATE 1-11 " + "a." * 100 + "$ A 192.0.2.1")


def test_a_file_counts_each_time_and_is_read_only_once_to_know_that(tmp_path, one_mebibyte):
    (tmp_path / "large").write_text(";" * 100_000)
    (tmp_path / "middle").write_text("$INCLUDE large\n" * 3)
    assert len(load(tmp_path, CLEAN + "$INCLUDE middle\n" * 3)) == 7
    with pytest.raises(ZoneError, match=r"zone:3: the zone has more than 1 MiB of text"):
        load(tmp_path, HEAD + "$INCLUDE middle\n" * 4)
    with pytest.raises(ZoneError, match=r"zone:13: the zone has more than 1 MiB of text"):
        load(tmp_path, HEAD + "".join(f"$INCLUDE {'./' * count}large\n" for count in range(20)))


def test_the_zones_of_a_configuration_share_the_limit(tmp_path, one_mebibyte):
    (tmp_path / "db").write_text("@ 60 NS ns.other.\n" + ";" * 100_000)
    statements = [f'zone "z{number}.test" {{ type primary; file "db"; }};\n' for number in range(11)]
    assert len(load(tmp_path, "".join(statements[:10]), "named.conf").authorities) == 10
    with pytest.raises(ZoneError, match=r"named.conf:1: the zone has more than 1 MiB of text"):
        load(tmp_path, "".join(statements), "named.conf")


def test_the_parts_of_an_update_share_the_limit(one_mebibyte):
    half = ";" * 200_000 + "\n"
    with pytest.raises(ZoneError, match=r"remove:1: .* more than 1 MiB of text"):
        Service(Zone.from_text(CLEAN)).update_records(add=half * 2, replace=half * 2, remove=half * 2)


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_SERVED_RECORDS", 30), ("MAX_SERVED_NAMES", 35), ("MAX_SERVED_BYTES", 1900)]
)
def test_updates_and_zones_do_not_add_up_without_end(monkeypatch, limit, value):
    monkeypatch.setattr(authority, limit, value)
    service = Service(Zone.from_text(CLEAN))
    service.update_records(add="$GENERATE 1-20 a$ A 192.0.2.1")
    with pytest.raises(ZoneError, match="add: the zones would hold more than"):
        service.update_records(add="$GENERATE 1-20 b$ A 192.0.2.1")
    with pytest.raises(ZoneError, match="the zones would hold more than"):
        service.merge_zone(Zone.from_text("$GENERATE 1-40 b$ A 192.0.2.1", "other.test"))
    assert [len(zone) for zone in service.zones] == [27]
    service.update_records(
        remove="\n".join(f"a{number}" for number in range(1, 21)), add="$GENERATE 1-20 b$ A 192.0.2.1"
    )
