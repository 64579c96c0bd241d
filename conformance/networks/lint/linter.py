"""Runs every check on the network that some zones make together."""

from collections.abc import Iterator, Sequence

from conformance.networks.lint.attach_checks import AttachChecks, check_protocols
from conformance.networks.lint.gateway_checks import GatewayChecks
from conformance.networks.lint.owner_checks import check_owners, check_wildcards
from conformance.networks.lint.problems import FoldedProblem, Place, Problem, Sighting, ZoneFlaw, folded
from conformance.networks.lint.record_checks import RRsetChecks, check_fields
from conformance.networks.lint.record_fields import read_naptr
from conformance.networks.lint.starts import find_starts
from conformance.networks.lint.target_checks import ChainChecks, TargetChecks
from conformance.networks.lint.zone_index import ZoneIndex
from conformance.reference.profiles import Profile
from fakedns.files import collector_paused
from fakedns.wire import CNAME, NAPTR, SRV
from fakedns.zone import Note, ZoneSource, joined

_SAID_BY = {"missing-dot": "owner", "hidden-record": "shadowed"}
_OWN_CHECK = "missing-target"  # Only the joined zones can tell.
_OF_A_FRAGMENT = ("no-apex", "no-ttl")  # The file that includes it has the SOA, the NS and the $TTL.


@collector_paused()
def lint_zones(sources: Sequence[ZoneSource], profile: Profile, *, fold: bool = True) -> list[FoldedProblem]:
    zones = joined(authority for source in sources for authority in source.zone.authorities)
    index = ZoneIndex(zones, (record for source in sources for record in source.records), profile)
    sightings = list(_check_network(index))
    # Where a check says more of a line than the reader does, it is said once.
    explained = {(place.file, place.line, problem.check) for place, problem in sightings}
    misspelt = {place.owner for place, problem in sightings if problem.check == "owner"}
    explained |= {(each.place.file, each.place.line, "owner") for each in index.entries if each.place.owner in misspelt}
    for source in sources:
        for place, problem in check_notes(source):
            if (place.file, place.line, _SAID_BY.get(problem.check)) not in explained:
                sightings.append((place, problem))
    return folded(sightings, fold=fold)


def _check_network(index: ZoneIndex) -> Iterator[Sighting]:
    yield from check_owners(index)
    yield from check_wildcards(index)
    yield from _check_records(index)
    starts = list(find_starts(index))
    attach = AttachChecks(index, starts)
    yield from attach.check()
    yield from check_protocols(starts, attach)
    yield from GatewayChecks(index, starts, attach).check()


def _check_records(index: ZoneIndex) -> Iterator[Sighting]:
    """What concerns a whole RRset is reported at its first record."""
    chains = ChainChecks(index)
    targets = TargetChecks(index)
    rrsets = RRsetChecks(index)
    for entry in filter(index.is_ours, index.entries):
        if not index.is_served(entry):
            yield entry.place, ZoneFlaw.SHADOWED.found()
            continue
        problems: list[Problem] = []
        if entry.type == NAPTR:
            problems += check_fields(read_naptr(entry.data), index.profile)
            problems += chains.check_naptr(entry)
        if entry.type == CNAME and index.answers.is_on_loop(entry.owner):
            problems.append(ZoneFlaw.ALIAS_LOOP.found())
        if entry.type in (NAPTR, SRV, CNAME):
            problems += targets.check(entry)
        if entry.type in (NAPTR, SRV):
            problems += rrsets.check(entry.owner, entry.type)
        for problem in problems:
            yield entry.place, problem


def check_notes(source: ZoneSource) -> Iterator[Sighting]:
    for note in _notes(source, harmless=False):
        flaw = ZoneFlaw.READER_REFUSAL if note.weight == "refused" else ZoneFlaw.READER_GUESS
        problem = flaw.found(f"{note.file}:{note.line}", message=note.message)
        yield Place(note.file, note.line), problem._replace(check=note.kind, clause=note.clause)


def harmless_notes(source: ZoneSource) -> list[Note]:
    return _notes(source, harmless=True)


def _notes(source: ZoneSource, *, harmless: bool) -> list[Note]:
    # A fragment is a lone file with neither SOA nor NS. What a named.conf names is a whole zone.
    is_fragment = not source.is_configuration and any(note.kind == "no-apex" for note in source.notes)
    excused = _OF_A_FRAGMENT if is_fragment else ()
    notes = [note for note in source.notes if note.kind != _OWN_CHECK]
    return [note for note in notes if harmless == (note.weight == "harmless" or note.kind in excused)]
