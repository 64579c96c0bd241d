"""Each kind of difference as a sentence."""

from conformance.diagnose.signs import Hops, MissedQuery
from conformance.model.differences import (
    BareHost,
    Difference,
    ExtraService,
    ForeignAddress,
    ImpossiblePair,
    MissingAddress,
    MissingHost,
    MissingPort,
    MissingService,
    NoCommonProtocol,
    NodeUnfit,
    NotAHost,
    OnTheWire,
    OutOfRank,
    PassedOver,
    RuledOut,
    StrayPort,
    Unexpected,
    WrongDetail,
    WrongFamily,
    WrongGroup,
    WrongInterface,
    WrongOrder,
    WrongOwner,
    WrongPort,
    WrongShares,
    WrongTier,
)
from conformance.reference.rules import cite, rules
from conformance.reference.snaptr.tree import Branch, Reason
from conformance.remarks import remark
from conformance.reports.trees import reason_text, record_text
from conformance.reports.wording import spelt, words


def described(difference: Difference, profile: str) -> str:
    """With the route to a missing host, and the clause."""
    text = in_brief(difference)
    if isinstance(difference, MissingHost):
        hops = [record_text(branch) + (" and an alias" if branch.aliased else "") for branch in difference.route]
        text += "; it is reached by " + ", then ".join(hops)
    if isinstance(difference, WrongInterface):
        return f"{text} ({cite('5.3 NOTE' if profile == 'v8' else '4.3.3.6, 5.3')})"
    if difference.rule is None:
        return text
    return f"{text} ({cite(rules(profile)[difference.rule].clause)})"


@spelt.register
def in_brief(difference: Difference) -> str:
    name = difference.name or "an entry with no host and no address"
    match difference:
        case MissingHost():
            return f"{name} is missing"
        case BareHost(address):
            return f"{name} is listed with no address, but it has {address}"
        case WrongOrder():
            return _wrong_order(difference)
        case Unexpected():
            return _unexpected(difference, name)
        case WrongDetail():
            return _wrong_detail(difference, name)
        case WrongInterface(called, due):
            return f"it called {called}, the S5 address of {name}, whose S11 interface is at {due}"
        case WrongShares(place, observed, share, draws):
            ordinal = "first" if place == 1 else "second"
            return f"{name} came {ordinal} in {observed:.1%} of {draws} draws, but its share is {share:.1%}"
        case OnTheWire(flaw):
            return words(flaw)
        case RuledOut(clause, demanded, declared):
            return f"{clause} demands {' or '.join(demanded)}, but hello says that it looks only for {spelt(declared)}"
    raise TypeError(difference)


def _wrong_order(difference: WrongOrder) -> str:
    early, due = difference.early_name, difference.name
    if isinstance(difference, OutOfRank):
        verb = "lies under" if difference.early_inherits else "has"
        due_rank = f"{'under ' if difference.due_inherits else ''}{difference.field} {difference.due_rank}"
        return f"{early} {verb} {difference.field} {difference.early_rank}, so it must follow {due}, {due_rank}"
    if isinstance(difference, WrongTier):
        return f"{early}, {_which(difference.early_why)}, must follow {due}, {_which(difference.due_why)}"
    return f"{early} cuts into the branch of {due}, which must be finished first"


def _which(why: Reason | None) -> str:
    return f"which {reason_text(why)}" if why else "which is available"


def _unexpected(difference: Unexpected, name: str) -> str:
    match difference:
        case PassedOver(record, reason):
            return f"{name} is no candidate: {record_text(record)} is passed over because {reason_text(reason)}"
        case NotAHost(record, rtype):
            return f"{name} is no host: {record_text(record)} names more {rtype} records there"
        case NodeUnfit(record):
            lack = "its node lacks what the procedure also demands"
            return f"{name} must be left out: {record_text(record)} matches, but {lack}"
        case NoCommonProtocol(offers):
            return f"{name} must be left out: it offers {spelt(offers)}, and the other side has no such protocol"
        case ImpossiblePair(partner):
            return f"{partner} is paired with {name}, but they have no protocol in common"
    return f"{name} is no candidate: no usable record leads to it"


def _wrong_detail(difference: WrongDetail, name: str) -> str:
    match difference:
        case ForeignAddress(address):
            return f"{address!r} is not an address of {name}"
        case WrongFamily(address):
            return f"the address {address} of {name} is listed under the wrong family"
        case MissingAddress(address):
            return f"{name} lacks its address {address}"
        case ExtraService(service):
            return f"{name} is reported with {service}, which was not wanted or did not survive its path"
        case MissingService(service):
            return f"{name} is not reported with {service}, which it offers"
        case StrayPort(port):
            return f"{name} has port {port}, but no SRV record gives it one"
        case WrongPort(port, due):
            return f"{name} has {f'port {port}' if port else 'no port'}, but its SRV record says {due}"
        case MissingPort(port):
            return f"{name} is not listed with port {port}, which another SRV record gives it"
        case WrongOwner(address, listed):
            return f"the host of {address} is {difference.host}, not {listed}"
        case WrongGroup(given, group):
            return f"it gives the group {_in_hex(given)}, but the first host's name has {_in_hex(group)}"
    raise TypeError(difference)


def _in_hex(group: dict[str, int]) -> str:
    return ", ".join(f"{kind} {number:#06x}" for kind, number in group.items()) or "none"


spelt.register(Branch, record_text)
spelt.register(Hops, lambda hops: ", then ".join(map(record_text, hops.route)))
spelt.register(MissedQuery, lambda query: words(remark(query)))
