"""Runs every check on the network that some zones make together."""

from collections.abc import Iterator, Sequence

from conformance.lint.attach import AttachChecks
from conformance.lint.chains import ChainChecks
from conformance.lint.fields import check_fields
from conformance.lint.gateways import GatewayChecks
from conformance.lint.mistakes import Finding, Mistake, Problem, folded
from conformance.lint.naptr import read_naptr
from conformance.lint.network import Entry, Network
from conformance.lint.owners import check_owners
from conformance.lint.protocols import check_protocols
from conformance.lint.reading import check_notes
from conformance.lint.rrsets import RRsetChecks
from conformance.lint.starts import find_starts
from conformance.lint.targets import TargetChecks
from conformance.lint.wildcards import check_wildcards
from conformance.reference.profiles import Profile
from fakedns.files import collector_paused
from fakedns.wire import CNAME, NAPTR, SRV, pointed_at
from fakedns.zone import ZoneSource, joined

_SAID_BY = {"missing-dot": "owner", "hidden-record": "shadowed"}


@collector_paused()
def lint_zones(sources: Sequence[ZoneSource], profile: Profile, *, fold: bool = True) -> list[Mistake]:
    zones = joined(authority for source in sources for authority in source.zone.authorities)
    network = Network(zones, (record for source in sources for record in source.records), profile)
    findings = list(_check_network(network))
    # Where a check says more of a line than the reader does, it is said once.
    explained = {(place.file, place.line, problem.check) for place, problem in findings}
    misspelt = {place.owner for place, problem in findings if problem.check == "owner"}
    explained |= {(place.file, place.line, "owner") for *_, place in network.entries if place.owner in misspelt}
    for source in sources:
        for place, problem in check_notes(source):
            if (place.file, place.line, _SAID_BY.get(problem.check)) not in explained:
                findings.append((place, problem))
    return folded(findings, fold=fold)


def _check_network(network: Network) -> Iterator[Finding]:
    yield from check_owners(network)
    yield from check_wildcards(network)
    yield from _RecordChecks(network).check()
    starts = list(find_starts(network))
    attach = AttachChecks(network, starts)
    yield from attach.check()
    yield from check_protocols(starts, attach)
    yield from GatewayChecks(network, starts, attach).check()


class _RecordChecks:
    """What concerns a whole RRset is reported at its first record."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._chains = ChainChecks(network)
        self._targets = TargetChecks(network)
        self._rrsets = RRsetChecks(network)

    def check(self) -> Iterator[Finding]:
        for entry in self._network.entries:
            for problem in self._check_entry(entry):
                yield entry.place, problem

    def _check_entry(self, entry: Entry) -> Iterator[Problem]:
        if not self._network.is_ours(entry):
            return
        if not self._network.is_served(entry):
            message = f"no query gets this record: a delegation, a DNAME or another zone hides {entry.place.owner}"
            yield Problem("warning", "shadowed", message, "RFC 1034 4.2.1")
            return
        if entry.type == NAPTR:
            yield from self._check_naptr(entry)
        if entry.type == CNAME:
            yield from self._chains.check_alias(entry.owner)
        if entry.type in (NAPTR, SRV, CNAME):
            yield from self._targets.check(entry)
        if entry.type in (NAPTR, SRV):
            yield from self._rrsets.check(entry.owner, entry.type)

    def _check_naptr(self, entry: Entry) -> Iterator[Problem]:
        record = read_naptr(entry.data)
        yield from check_fields(record, self._network.profile)
        target, wanted_types = pointed_at(NAPTR, entry.data)
        if wanted_types == (NAPTR,):
            yield from self._chains.check_naptr(entry.owner, record, target.lower())
