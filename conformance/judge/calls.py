"""Judges what an MME called. It chooses an SGW by its S5 interface, but calls it on S11."""

from collections.abc import Sequence

from conformance.judge.answer import Judgement
from conformance.judge.details import plain_address
from conformance.judge.lists import short_names
from conformance.model.differences import Difference, Missing, WrongInterface, WrongOrder
from conformance.model.network import Network
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.oracle import expected_plan
from conformance.model.protocol import Resolve
from conformance.model.records import Name, NaptrRecord, SrvRecord
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.subject import Calls
from conformance.reference.procedures.pairing import node_name
from conformance.reference.snaptr.tree import Candidate, Ranking, all_branches
from fakedns.wire import PLAIN_UDP_SIZE, name_from_text

S11 = "x-3gpp-sgw:x-s11"

# The bytes of a reply besides the name asked for and the records' data (RFC 1035 4.1).
_MESSAGE_OVERHEAD = 16
_RECORD_OVERHEAD = 12


def call_difference(scenario: Scenario, step: ScenarioStep, judgement: Judgement, calls: Calls) -> Difference | None:
    """The choice of gateway is judged first, so that a wrong interface hides no other defect. Raises CannotTell."""
    profile = scenario.oracle.profile
    difference = judgement.difference
    watches_sgw = "sgw" in calls.watch
    if isinstance(difference, Missing | WrongOrder):
        is_about_sgws = watches_sgw and judgement.judge is judgement.lists[0]
        if is_about_sgws and not _s11_interfaces(step, difference.host, profile):  # As when a DNAME hides it.
            raise CannotTell(Obstacle.NOT_CALLABLE, name=difference.name)
        due = [host for host in judgement.judge.ranking.candidates() if host.key == difference.host]
        if not calls.tried_before.isdisjoint(_addresses(due)):  # It may avoid what has failed it (C.4 NOTE 5).
            raise CannotTell(Obstacle.TRIED_BEFORE)
    if difference or not watches_sgw or scenario.purpose.level == "open":
        return difference
    difference = _wrong_interface(step, calls.sgws, profile)
    if difference and calls.by_sgsn:
        raise CannotTell(Obstacle.IS_AN_SGSN)
    return difference


def needs_tcp(network: Network) -> bool:
    """Whether a reply is too large for plain UDP. With no journal to ask, it then counts as truncated."""
    reply_sizes: dict[Name, int] = {}
    for record in network.records:
        if isinstance(record, NaptrRecord | SrvRecord):
            reply_sizes.setdefault(record.owner, _MESSAGE_OVERHEAD + len(name_from_text(record.owner)))
            reply_sizes[record.owner] += _RECORD_OVERHEAD + len(record.data())
    return any(size > PLAIN_UDP_SIZE for size in reply_sizes.values())


def s11_hosts(network: Network) -> set[Name]:
    naptrs = [record for record in network.records if isinstance(record, NaptrRecord)]
    return {record.target for record in naptrs if ":x-s11" in record.service.lower()}


def hosts_reached(ranking: Ranking) -> list[Name]:
    """Those of dropped records count too."""
    return [Name(branch.target) for branch in all_branches(ranking.source) if isinstance(branch.below, Candidate)]


def _wrong_interface(step: ScenarioStep, called: Sequence[str], profile: str) -> Difference | None:
    """For the first S5 address that was called though its node has other addresses for S11."""
    sgws = step.plan.first.candidates()
    offering_s11 = s11_hosts(step.network)
    for address in map(plain_address, called):
        owners = [sgw.key for sgw in sgws if address in _addresses([sgw])]
        if not owners or offering_s11.intersection(owners):
            continue
        host = owners[0]
        interfaces = _s11_interfaces(step, host, profile)
        s5_hosts = hosts_reached(step.plan.first)
        serves_both = any(interface.key in s5_hosts for interface in interfaces)
        due = _addresses(interfaces)
        if due and address not in due and not serves_both:
            name = short_names(sgw.key for sgw in sgws)[host]
            return WrongInterface(
                address, due[0], host=host, name=name, at_most="should" if profile == "v8" else "shall"
            )
    return None


def _s11_interfaces(step: ScenarioStep, host: str, profile: str) -> list[Candidate]:
    request = Resolve(id=0, fqdn=node_name(host), services=(S11,))
    return expected_plan(step.network, step.faults, request, profile).first.candidates()


def _addresses(hosts: Sequence[Candidate]) -> list[str]:
    return [plain_address(address) for host in hosts for address in host.ipv4 + host.ipv6]
