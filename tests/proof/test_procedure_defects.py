"""A slip in one procedure is caught by each of the cases meant for it, and gets the right finding.

Cases that count draws are slow, so they and the rest of the suite are left to PROOF=all.
"""

import pytest

from tests.proof.labels import RIGHT_FINDING
from tests.proof.memory import ALL, SUITE, is_in_breadth, run_suite, with_verdict
from tests.proof.procedure_defects import PROCEDURE_DEFECTS

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.

CHOSEN = [name for name, defect in PROCEDURE_DEFECTS.items() if is_in_breadth(SUITE[defect.case_ids[0]].case)]


@pytest.mark.parametrize("name", CHOSEN)
def test_a_defect_in_one_procedure_is_caught_there(name):
    resolver, case_ids, profile = PROCEDURE_DEFECTS[name]
    results = run_suite(resolver, profile, only=lambda case: ALL or case.id in case_ids)
    assert with_verdict(results, "fail", "warn").keys() >= set(case_ids)
    findings = {result.finding for result in results if result.finding}
    assert findings == {RIGHT_FINDING[name]}
