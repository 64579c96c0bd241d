from functools import partial

import pytest

from tests.conformance.subjects.adapter.running import run_with_report


@pytest.fixture
def run(tmp_path):
    return partial(run_with_report, tmp_path / "report.json")
