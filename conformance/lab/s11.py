"""An MME chooses an SGW by its S5 interface, but calls it on S11."""

from conformance.judge.answer import Judgement
from conformance.judge.details import plain_address
from conformance.judge.difference import CannotTell, Difference, short_names
from conformance.lab.attach import SGW
from conformance.lab.model import LabCase
from conformance.lab.placing import S11, hosts_reached
from conformance.lab.sightings import s11_hosts
from conformance.protocol.messages import Resolve
from conformance.reference.pairing import node_name
from conformance.reference.tree import Candidate
from conformance.rules import cite
from conformance.suite.prepared import expected_plan

MILDER_IN_V8 = "V8.0.0 has no procedure for finding an SGW's S11 interface, and names S11 only in a note"


def check_callable(lab_case: LabCase, judgement: Judgement) -> None:
    """Raises CannotTell if the SGW that was passed over has no S11 interface to find, as when a DNAME hides it."""
    difference = judgement.difference
    is_about_sgws = SGW.role in lab_case.watch and judgement.judge is judgement.lists[0]
    if not is_about_sgws or difference is None or difference.kind not in ("missing", "order"):
        return
    if not _s11_interfaces(lab_case, difference.host):
        raise CannotTell(f"{judgement.judge.names[difference.host]} has no S11 interface that an MME could call")


def wrong_interface(lab_case: LabCase, sightings: list[str]) -> Difference | None:
    """For the first S5 address among the SGWs seen whose node has other addresses for S11."""
    if SGW.role not in lab_case.watch:
        return None
    sgws = lab_case.step.plan.first.candidates()
    offering_s11 = s11_hosts(lab_case.layout.records)
    for address in map(plain_address, sightings):
        owners = [sgw.key for sgw in sgws if address in _addresses(sgw)]
        if not owners or offering_s11.intersection(owners):
            continue
        host = owners[0]
        s11_addresses = _own_s11_addresses(lab_case, host)
        if s11_addresses and address not in s11_addresses:
            name = short_names(sgw.key for sgw in sgws)[host]
            cause = f"it called {address}, the S5 address of {name}, whose S11 interface is at {s11_addresses[0]}"
            return _in_profile(cause, host, lab_case.profile)
    return None


def _own_s11_addresses(lab_case: LabCase, host: str) -> list[str]:
    """Empty where an S5 host serves for S11, as it does when the case gives no S11 interface."""
    interfaces = _s11_interfaces(lab_case, host)
    s5_hosts = {reached.lower() for reached in hosts_reached(lab_case.step.plan.first)}
    if any(interface.key in s5_hosts for interface in interfaces):
        return []
    return [address for interface in interfaces for address in _addresses(interface)]


def _s11_interfaces(lab_case: LabCase, host: str) -> list[Candidate]:
    step = lab_case.step
    request = Resolve(id=0, fqdn=node_name(host), services=(S11,))
    return expected_plan(step.zones, step.faults, request, lab_case.profile).first.candidates()


def _addresses(candidate: Candidate) -> list[str]:
    return [plain_address(address) for address in candidate.ipv4 + candidate.ipv6]


def _in_profile(cause: str, host: str, profile: str) -> Difference:
    if profile == "v8":
        return Difference("interface", f"{cause} ({cite('5.3 NOTE')})", at_most="should", host=host)
    return Difference("interface", f"{cause} ({cite('4.3.3.6, 5.3')})", host=host)
