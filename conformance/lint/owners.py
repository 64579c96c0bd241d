"""Whether each owner is spelt as it will be asked for. Names that records lead to are the operator's to choose."""

import re
from collections.abc import Iterator

from conformance.errors import InvalidRequest
from conformance.lint.hosts import is_marked
from conformance.lint.mistakes import Finding, Problem, Severity
from conformance.lint.network import Entry, Network
from conformance.lint.spelling import respell
from conformance.lint.starts import GGSN, PGW
from conformance.reference.names import parse_name
from fakedns.wire import ADDRESS_TYPES, CNAME, NAPTR, WILDCARD, naptr_service, parent_of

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


def check_owners(network: Network) -> Iterator[Finding]:
    for owner, entries in network.by_owner.items():
        if _PLAINLY_RIGHT.fullmatch(entries[0].place.owner):
            continue
        entry = _first_asked_for(network, owner, entries)
        if entry is None:
            continue
        problem = _check_owner(network, entry)
        if problem:
            yield entry.place, problem


def _first_asked_for(network: Network, owner: bytes, entries: list[Entry]) -> Entry | None:
    """The first record that is there to be found by a name of TS 23.003, if any is."""
    text = entries[0].place.owner
    if is_marked(owner) or network.redirected_from(owner):
        return None
    if network.is_led_to(owner) and not _NEVER_FREE.match(text):
        return None
    has_naptr = network.answers.final(owner).name in network.naptr_owners or owner in network.naptr_owners
    for entry in entries:
        if has_naptr and (entry.type == CNAME or network.is_ours(entry)):
            return entry
        is_bare = entry.type in (CNAME, *ADDRESS_TYPES) or (entry.type == NAPTR and not naptr_service(entry.data))
        if is_bare and _ASKED_WITHOUT_SERVICE.match(text):
            return entry
    return None


def _check_owner(network: Network, entry: Entry) -> Problem | None:
    text = entry.place.owner
    spelling = respell(text)
    severity: Severity = "error"
    if _looks_like_apn(network, entry):
        as_apn = respell(text, is_apn=True)
        if as_apn != spelling:
            # The HSS may name a PGW by any name (4.3.3.3), so this may be meant.
            severity = "error" if spelling else "warning"
            spelling = as_apn
    if spelling is None:
        return _check_ranges(text)
    remedy = f"; write {spelling.name}" if spelling.name else ""
    message = f"no MME will ask for {text}: {spelling.slip}{remedy}"
    clause = f"TS 23.003 {spelling.clause}"
    cause = spelling.name or text
    return Problem(severity, "owner", message, clause, kind=spelling.slip, cause=cause, suggestion=spelling.name)


def _looks_like_apn(network: Network, entry: Entry) -> bool:
    text = entry.place.owner
    if _IN_NODE_DOMAIN.match(text) or _NOT_FOR_APN.match(text):
        return False
    if entry.owner.startswith(WILDCARD) and parent_of(entry.owner).startswith(b"\x03epc"):
        return False
    apps = {request.app for request in network.reaches.links(entry.owner)}
    return bool(apps) and apps <= {PGW, GGSN}


def _check_ranges(text: str) -> Problem | None:
    """A name that is spelt well can still hold a code or an APN that cannot occur."""
    if "*" in text or not _HAS_RANGES.match(text):
        return None
    try:
        parse_name(text)
    except InvalidRequest as problem:
        if "none of the forms" in problem.cause and ".apn.epc." not in text:
            return None
        message = f"no MME should ask for {text}: {problem.cause}"
        return Problem("warning", "owner", message, "TS 23.003 9.1, 19.4.2", kind="range", cause=text)
    return None
