"""Runs the checks on each record of a zone, and gives every mistake its file, line and clause."""

from collections.abc import Iterator

from conformance.lint.chains import ChainChecks
from conformance.lint.fields import check_fields
from conformance.lint.mistakes import Mistake, Problem
from conformance.lint.naptr import read_naptr
from conformance.lint.rrsets import check_preferences, check_size
from conformance.lint.targets import check_target
from conformance.lint.wildcards import WildcardCheck
from conformance.reference.profiles import Profile
from conformance.rules import cite
from fakedns.wire import CNAME, NAPTR, SRV, pointed_at
from fakedns.zone import Authorities, Located


class Linter:
    """What concerns a whole name or RRset is reported at its first record."""

    def __init__(self, zones: Authorities, profile: Profile) -> None:
        self._zones = zones
        self._profile = profile
        self._chains = ChainChecks(zones, profile)
        self._wildcards = WildcardCheck(zones)
        self._seen_owners: set[bytes] = set()
        self._seen_rrsets: set[tuple[bytes, int]] = set()

    def mistakes(self, records: list[Located]) -> Iterator[Mistake]:
        for record, file, line in records:
            for problem in self._check_record(record.name.lower(), record.type, record.data):
                yield Mistake(
                    file=file,
                    line=line,
                    severity=problem.severity,
                    check=problem.check,
                    message=problem.message,
                    clause=cite(problem.clause),
                )

    def _check_record(self, owner: bytes, rtype: int, data: bytes) -> Iterator[Problem]:
        if owner not in self._seen_owners:
            self._seen_owners.add(owner)
            yield from self._wildcards.check_owner(owner)
        if rtype == NAPTR:
            yield from self._check_naptr(owner, data)
        if rtype == CNAME:
            yield from self._chains.check_alias(owner, target=data)
        if rtype in (NAPTR, SRV, CNAME):
            yield from check_target(self._zones, rtype, data)
        if rtype in (NAPTR, SRV) and (owner, rtype) not in self._seen_rrsets:
            self._seen_rrsets.add((owner, rtype))
            yield from self._check_rrset(owner, rtype)

    def _check_naptr(self, owner: bytes, data: bytes) -> Iterator[Problem]:
        record = read_naptr(data)
        yield from check_fields(owner, record, self._profile)
        target, wanted_types = pointed_at(NAPTR, data)
        if wanted_types == (NAPTR,):
            yield from self._chains.check_naptr(owner, record, target)

    def _check_rrset(self, owner: bytes, rtype: int) -> Iterator[Problem]:
        yield from check_size(self._zones, owner, rtype)
        if rtype == NAPTR and self._profile.weighted_preference:
            yield from check_preferences(self._zones, owner)
