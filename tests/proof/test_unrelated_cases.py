"""A defect reddens no case whose network lacks what the defect is about.

What it is about is read off the defect's code, and looked for in the records. It never comes from a verdict.
By default a few defects are tried, each on a third of the cases. PROOF=all tries all of these on every case.
"""

from collections import Counter

import pytest

from conformance.model.records import AddressRecord, NaptrRecord, PointerRecord, SrvRecord
from fakedns.wire import CNAME, DNAME
from tests.proof.defects import DEFECTS
from tests.proof.memory import ALL, a_third, each_result, scenario_of, with_verdict

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.

FAULTS_THAT_MAKE_RECORDS = {"naptr-loop", "cname-loop", "endless-chain", "scramble-case", "extra-record"}


def any_record(kind, condition=lambda record: True):
    return lambda records, steps: any(isinstance(record, kind) and condition(record) for record in records)


def rrset_over(size, kind):
    def has_one(records, steps):
        sizes = Counter((record.owner, record.type) for record in records if isinstance(record, kind))
        return any(count > size for count in sizes.values())

    return has_one


def has_an_alias(records, steps):
    return any(record.type in (CNAME, DNAME) for record in records)


def has_several_steps(records, steps):
    return len(steps) > 1


def has_a_fault(records, steps):
    return any(step.faults for step in steps)


CAN_SHOW_ONLY_IF = {
    "case-sensitive-flag": any_record(NaptrRecord, lambda record: record.flags != record.flags.lower()),
    "ignores-ttl": has_several_steps,
    "keeps-8-records": rrset_over(8, NaptrRecord),
    "case-sensitive-service": any_record(NaptrRecord, lambda record: record.service != record.service.lower()),
    "skips-empty-flag": any_record(NaptrRecord, lambda record: not record.flags),
    "uses-unknown-flag": any_record(NaptrRecord, lambda record: record.flags.lower() not in ("", "a", "s")),
    "empty-service-is-wildcard": any_record(NaptrRecord, lambda record: ":" not in record.service),
    "first-protocol-only": any_record(NaptrRecord, lambda record: record.service.count(":") > 1),
    "64-byte-service-buffer": any_record(NaptrRecord, lambda record: len(record.service) > 63),
    "ignores-regexp": any_record(NaptrRecord, lambda record: record.regexp),
    "signed-order": any_record(NaptrRecord, lambda record: record.order > 32767),
    "order-in-one-byte": any_record(NaptrRecord, lambda record: record.order > 255),
    "order-zero-is-unset": any_record(NaptrRecord, lambda record: record.order == 0),
    "wire-order": rrset_over(1, NaptrRecord),
    "loses-the-port": any_record(SrvRecord),
    "keeps-one-srv-target": rrset_over(1, SrvRecord),
    "eight-srv-targets": rrset_over(8, SrvRecord),
    "signed-priority": any_record(SrvRecord, lambda record: record.priority > 32767),
    "signed-port": any_record(SrvRecord, lambda record: record.port > 32767),
    "four-addresses": rrset_over(4, AddressRecord),
    "128-byte-host-buffer": any_record(AddressRecord | PointerRecord, lambda record: len(record.owner) > 127),
    "aborts-on-alias": has_an_alias,
    "ttl-zero-is-for-ever": has_several_steps,
    "no-retry": has_a_fault,
    "ignores-the-id": has_a_fault,
}


def is_unrelated(case, can_show):
    steps = scenario_of(case.id).steps
    if any(fault.action in FAULTS_THAT_MAKE_RECORDS for step in steps for fault in step.faults):
        return False
    return not any(can_show(step.network.records, steps) for step in steps)


@pytest.mark.parametrize(("number", "name"), list(enumerate(CAN_SHOW_ONLY_IF))[: None if ALL else 3])
def test_a_defect_reddens_no_unrelated_case(number, name):
    is_chosen = a_third(number)
    results = list(
        each_result(
            DEFECTS[name].resolver, only=lambda case: is_chosen(case) and is_unrelated(case, CAN_SHOW_ONLY_IF[name])
        )
    )
    assert len(results) > 30
    assert with_verdict(results, "fail", "error", "warn") == {}
