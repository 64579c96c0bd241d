"""Checks of owner names: that each is spelt as it will be asked for, and that none hides a name from a wildcard."""

import re
from collections.abc import Iterator

from conformance.errors import InvalidRequest
from conformance.networks.lint.misspellings import respell
from conformance.networks.lint.problems import FlawDetail, Problem, Severity, Sighting, ZoneFlaw
from conformance.networks.lint.record_fields import is_marked
from conformance.networks.lint.starts import GGSN, PGW, tais_left_under
from conformance.networks.lint.zone_index import ZoneEntry, ZoneIndex
from conformance.reference.names.fqdns import FormlessName, parse_name
from conformance.remarks import remark
from fakedns.wire import ADDRESS_TYPES, CNAME, NAPTR, WILDCARD, name_to_text, naptr_service, parent_of, suffixes_of

_ASKED_WITHOUT_SERVICE = re.compile(r".*\.(?:gprs|grps)(?:\.|$)|(?:.*\.)?(?:epdg|n3iwf|sos\.en)\.(?:epc|5gc|mnc\d+)\.")
# These are asked for even where they are a node name or another record's target too.
_NEVER_FREE = re.compile(r"mmec\w+\.mmegi\w+\.mme\.|nri[\w-]+\.rac\w+\.lac\w+\.rac\.|tac-lb\w+\.tac-hb\w+\.tac\.")
# Most owners are TAIs and APNs of one label, and this spares them the search for a slip.
_PLAINLY_RIGHT = re.compile(
    r"(?:tac-lb[0-9a-f]{2}\.tac-hb[0-9a-f]{2}\.tac|(?!rac|lac|sgsn|rnc|gprs)[a-z0-9]{1,62}\.apn)"
    r"\.epc\.mnc\d{3}\.mcc\d{3}\.3gppnetwork\.org"
)
_IN_NODE_DOMAIN = re.compile(r".*\.nodes?\.")
_HAS_RANGES = re.compile(r"(?:nri|pt|set|enb)[-a-z]*\d.*\.(?:rac|amfi|amfset|enb)\.|.+\.apn\.epc\.")
_NOT_FOR_APN = re.compile(r".*\.(?:pgwset|smfset|lhn)\.")
# Nobody asks for these names themselves, only for the names under them.
_ONLY_A_PARENT = re.compile(r"(?:tac-[hm]b[0-9a-f]{2}|lac[0-9a-f]{4}|tac|rac|apn)\.")


def check_owners(index: ZoneIndex) -> Iterator[Sighting]:
    for owner, entries in index.by_owner.items():
        if _PLAINLY_RIGHT.fullmatch(entries[0].place.owner):
            continue
        entry = _first_asked_for(index, owner, entries)
        if entry is None:
            continue
        problem = _check_owner(index, entry)
        if problem:
            yield entry.place, problem


def _first_asked_for(index: ZoneIndex, owner: bytes, entries: list[ZoneEntry]) -> ZoneEntry | None:
    """The first record that is there to be found by a name of TS 23.003, if any is."""
    text = entries[0].place.owner
    if is_marked(owner) or index.redirected_from(owner):
        return None
    if index.is_led_to(owner) and not _NEVER_FREE.match(text):
        return None
    has_naptr = index.answers.final(owner).name in index.naptr_owners or owner in index.naptr_owners
    for entry in entries:
        if has_naptr and (entry.type == CNAME or index.is_ours(entry)):
            return entry
        is_bare = entry.type in (CNAME, *ADDRESS_TYPES) or (entry.type == NAPTR and not naptr_service(entry.data))
        if is_bare and _ASKED_WITHOUT_SERVICE.match(text):
            return entry
    return None


def _check_owner(index: ZoneIndex, entry: ZoneEntry) -> Problem | None:
    text = entry.place.owner
    spelling = respell(text)
    severity: Severity = "error"
    if _looks_like_apn(index, entry):
        as_apn = respell(text, is_apn=True)
        if as_apn != spelling:
            # The HSS may name a PGW by any name (4.3.3.3), so this may be meant.
            severity = "error" if spelling else "warning"
            spelling = as_apn
    if spelling is None:
        return _check_ranges(text)
    name, slip, clause = spelling
    remedy = remark(FlawDetail.RIGHT_SPELLING, name=name) if name else ""
    problem = ZoneFlaw.MISSPELT_OWNER.found(name or text, variant=slip, suggestion=name, slip=slip, remedy=remedy)
    return problem._replace(severity=severity, clause=f"TS 23.003 {clause}")


def _looks_like_apn(index: ZoneIndex, entry: ZoneEntry) -> bool:
    text = entry.place.owner
    if _IN_NODE_DOMAIN.match(text) or _NOT_FOR_APN.match(text):
        return False
    if entry.owner.startswith(WILDCARD) and parent_of(entry.owner).startswith(b"\x03epc"):
        return False
    apps = {request.app for request in index.reaches.links(entry.owner)}
    return bool(apps) and apps <= {PGW, GGSN}


def _check_ranges(text: str) -> Problem | None:
    """A name that is spelt well can still hold a code or an APN that cannot occur."""
    if "*" in text or not _HAS_RANGES.match(text):
        return None
    try:
        parse_name(text)
    except InvalidRequest as refusal:
        if ".apn.epc." in text or not isinstance(refusal, FormlessName):
            return ZoneFlaw.OWNER_OUT_OF_RANGE.found(text, refusal=refusal.cause)
    return None


def check_wildcards(index: ZoneIndex) -> Iterator[Sighting]:
    """A name that exists, even as an empty non-terminal, is not covered by its parent's wildcard.

    Each hidden name is reported once, for the first owner that makes it exist.
    """
    covered = {parent_of(owner) for owner in index.by_owner if _is_our_wildcard(index, owner)}
    if not covered:
        return
    seen = set()
    for owner, entries in index.by_owner.items():
        for name in suffixes_of(owner)[:-1]:
            if name in seen:
                break
            seen.add(name)
            if parent_of(name) in covered and _is_hidden(index, name):
                text = name_to_text(name)
                lost = tais_left_under(index, name) if text.startswith("tac-hb") else 0
                yield entries[0].place, ZoneFlaw.HIDDEN_FROM_WILDCARD.found(text)._replace(tais=lost)


def _is_our_wildcard(index: ZoneIndex, owner: bytes) -> bool:
    return owner.startswith(WILDCARD) and index.answers.final(owner).name in index.naptr_owners


def _is_hidden(index: ZoneIndex, name: bytes) -> bool:
    answer = index.answers.direct(name)
    if answer.outside:
        return False
    text = name_to_text(name)
    if not _ONLY_A_PARENT.match(text):
        return NAPTR not in answer.data and CNAME not in answer.data
    if WILDCARD + name in index.by_owner:
        return False
    return not text.startswith("tac-hb") or tais_left_under(index, name) > 0
