"""Runs every check on the network that some zones make together."""

from collections.abc import Iterator, Sequence

from conformance.lint.attach_checks import AttachChecks, check_protocols
from conformance.lint.gateway_checks import GatewayChecks
from conformance.lint.mistakes import Mistake, Place, Problem, Severity, Sighting, folded
from conformance.lint.owner_checks import check_owners, check_wildcards
from conformance.lint.record_checks import RRsetChecks, check_fields
from conformance.lint.record_fields import read_naptr
from conformance.lint.starts import find_starts
from conformance.lint.target_checks import ChainChecks, TargetChecks
from conformance.lint.zone_index import ZoneEntry, ZoneIndex
from conformance.reference.profiles import Profile
from fakedns.files import collector_paused
from fakedns.wire import CNAME, NAPTR, SRV, pointed_at
from fakedns.zone import Note, ZoneSource, joined

_SAID_BY = {"missing-dot": "owner", "hidden-record": "shadowed"}
_OWN_CHECK = "missing-target"  # Only the joined zones can tell.
_OF_A_FRAGMENT = ("no-apex", "no-ttl")  # The file that includes it has the SOA, the NS and the $TTL.


@collector_paused()
def lint_zones(sources: Sequence[ZoneSource], profile: Profile, *, fold: bool = True) -> list[Mistake]:
    zones = joined(authority for source in sources for authority in source.zone.authorities)
    index = ZoneIndex(zones, (record for source in sources for record in source.records), profile)
    findings = list(_check_network(index))
    # Where a check says more of a line than the reader does, it is said once.
    explained = {(place.file, place.line, problem.check) for place, problem in findings}
    misspelt = {place.owner for place, problem in findings if problem.check == "owner"}
    explained |= {(place.file, place.line, "owner") for *_, place in index.entries if place.owner in misspelt}
    for source in sources:
        for place, problem in check_notes(source):
            if (place.file, place.line, _SAID_BY.get(problem.check)) not in explained:
                findings.append((place, problem))
    return folded(findings, fold=fold)


def _check_network(index: ZoneIndex) -> Iterator[Sighting]:
    yield from check_owners(index)
    yield from check_wildcards(index)
    yield from _RecordChecks(index).check()
    starts = list(find_starts(index))
    attach = AttachChecks(index, starts)
    yield from attach.check()
    yield from check_protocols(starts, attach)
    yield from GatewayChecks(index, starts, attach).check()


class _RecordChecks:
    """What concerns a whole RRset is reported at its first record."""

    def __init__(self, index: ZoneIndex) -> None:
        self._index = index
        self._chains = ChainChecks(index)
        self._targets = TargetChecks(index)
        self._rrsets = RRsetChecks(index)

    def check(self) -> Iterator[Sighting]:
        for entry in self._index.entries:
            for problem in self._check_entry(entry):
                yield entry.place, problem

    def _check_entry(self, entry: ZoneEntry) -> Iterator[Problem]:
        if not self._index.is_ours(entry):
            return
        if not self._index.is_served(entry):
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

    def _check_naptr(self, entry: ZoneEntry) -> Iterator[Problem]:
        record = read_naptr(entry.data)
        yield from check_fields(record, self._index.profile)
        target, wanted_types = pointed_at(NAPTR, entry.data)
        if wanted_types == (NAPTR,):
            yield from self._chains.check_naptr(entry.owner, record, target.lower())


def check_notes(source: ZoneSource) -> Iterator[Sighting]:
    is_fragment = _is_fragment(source)
    for note in source.notes:
        if _is_harmless(note, is_fragment) or note.kind == _OWN_CHECK:
            continue
        is_refused = note.weight == "refused"
        severity: Severity = "error" if is_refused else "warning"
        message = f"{note.message} (BIND refuses this zone)" if is_refused else note.message
        cause = f"{note.file}:{note.line}"
        yield Place(note.file, note.line), Problem(severity, note.kind, message, note.clause, cause=cause)


def harmless_notes(source: ZoneSource) -> list[Note]:
    is_fragment = _is_fragment(source)
    return [note for note in source.notes if _is_harmless(note, is_fragment) and note.kind != _OWN_CHECK]


def _is_fragment(source: ZoneSource) -> bool:
    """A lone file with neither SOA nor NS. What a named.conf names is a whole zone."""
    return not source.is_configuration and any(note.kind == "no-apex" for note in source.notes)


def _is_harmless(note: Note, is_fragment: bool) -> bool:
    return note.weight == "harmless" or (is_fragment and note.kind in _OF_A_FRAGMENT)
