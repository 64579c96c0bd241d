"""A row in procedures.toml is all that a new procedure needs. The tests add one to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import EPC, ROOT

ROW = """
[near-msc]
clause = "9.9"
title = "an MSC server near the MME"
forms = "tai"
near_peer = true
suffixes = "unused"
features.peer = "near_msc"
services."mme s4-sgsn" = { seeks = "msc:sv", allowed = "mme:sv" }

[near-msc.v8]
near_peer = false
"""
ZONE = f"""
$ORIGIN {EPC}.
tac-lb01.tac-hb00.tac NAPTR 10 10 "a" "x-3gpp-msc:x-sv" "" topon.sv.msc1.east
tac-lb01.tac-hb00.tac NAPTR 20 10 "a" "x-3gpp-msc:x-sv" "" topon.sv.msc2.west
topon.sv.msc1.east A 192.0.2.1
topon.sv.msc2.west A 192.0.2.2
"""
SELECT = f"-m conformance select near-msc --plmn 311-990 --tac 1 --zone msc.zone --peer topon.sv.mme.west.{EPC}".split()
WHAT_THE_SUITE_ASKS = """
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.table import features_of, reading_for

reading = reading_for("near-msc", Options(requester="s4-sgsn"), "v8")
print(reading.clause, *reading.required[0], *reading.allowed, *features_of("near-msc", Options(peer="mme")))
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    shutil.copytree(ROOT / "conformance", folder / "conformance")
    (table,) = (folder / "conformance/reference").rglob("procedures.toml")
    table.write_text(table.read_text() + ROW)
    (folder / "msc.zone").write_text(ZONE)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}

    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)

    return run


def test_the_help_lists_it(python):
    assert "an MSC server near the MME (9.9)" in python("-m", "conformance", "select", "--help").stdout


def test_the_engine_carries_it_out(python):
    answer = json.loads(python(*SELECT, "--json").stdout)
    assert [candidate["ipv4"] for candidate in answer["candidates"]] == [["192.0.2.2"], ["192.0.2.1"]]


def test_options_that_it_cannot_use_are_refused(python):
    assert "9.9 has no usage types" in python(*SELECT, "--usage-type", "1").stderr
    assert "no gateway in use has a say in 9.9 in profile v8" in python(*SELECT, "--profile", "v8").stderr


def test_the_suite_knows_its_reading_and_its_feature(python):
    assert python("-c", WHAT_THE_SUITE_ASKS).stdout == "TS 29.303 9.9 x-3gpp-msc:x-sv x-3gpp-mme:x-sv near_msc\n"
