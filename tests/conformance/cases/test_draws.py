"""The quick way to the network of many draws, against the one that reads the text of each."""

from conformance.cases import preparation
from conformance.cases.loading import Choice, load_suite
from conformance.cases.suite import Suite
from conformance.subjects.adapter.reference_adapter import HELLO


def test_copied_records_are_those_of_the_text(monkeypatch):
    suite = Suite(load_suite(), "v18")
    repeated = [loaded for loaded in Choice().apply(suite.cases, "v18") if loaded.case.repeat]
    assert any(preparation.draws_differ_only_in_owner(loaded.case.zone) for loaded in repeated)

    def served():
        batches = [suite.scenarios(loaded, HELLO).written().batch(range(1, 5)) for loaded in repeated]
        return [[dict(part.nodes) for zone in batch.network.zones for part in zone.authorities] for batch in batches]

    copied = served()
    monkeypatch.setattr(preparation, "draws_differ_only_in_owner", lambda template: False)
    assert served() == copied
