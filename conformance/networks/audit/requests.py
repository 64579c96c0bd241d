"""Where an MME would have sought the gateways of a request."""

from functools import lru_cache
from ipaddress import ip_address

from conformance.errors import InvalidRequest
from conformance.networks.audit.choices import ChoiceReason
from conformance.networks.audit.gateway_choices import AuditedRequest, UsedGateway
from conformance.networks.audit.records import Records
from conformance.packets.gtp import S4, SessionRequest
from conformance.packets.messages import Attempt
from conformance.reference.names.fqdns import build_name
from conformance.remarks import remark

_PMIP = 9  # An interface type of an F-TEID (TS 29.274 8.22).
_PLMN_DIGITS = (5, 6)  # An IMSI does not show how long its MNC is.


def questions_of(attempt: Attempt, records: Records) -> list[AuditedRequest]:
    """One for each network in which the APN may have been sought."""
    request = attempt.request
    serving = request.tai_plmn or request.serving_plmn
    if request.apn_plmn or not serving:
        return [_question(attempt, request.apn_plmn, serving)]
    if len(request.imsi) < max(_PLMN_DIGITS) or request.imsi.startswith(serving.replace("-", "")):
        return [_question(attempt, serving, serving)]

    # A visitor's APN without its operator part is that of its home, or with local breakout that of this network.
    homes = [f"{request.imsi[:3]}-{request.imsi[3:digits]}" for digits in _PLMN_DIGITS]
    at_home = [_question(attempt, home, serving) for home in homes]
    local = _question(attempt, serving, serving)
    return (_with_records(at_home, records) or at_home[:1]) + _with_records([local], records)


def _with_records(questions: list[AuditedRequest], records: Records) -> list[AuditedRequest]:
    return [each for each in questions if each.pgw.name and records.lookup(each.pgw.name, "NAPTR").records]


def _question(attempt: Attempt, apn_plmn: str | None, serving: str | None) -> AuditedRequest:
    request = attempt.request
    is_roaming = bool(apn_plmn and serving and _padded(apn_plmn) != _padded(serving))
    interface = "s8" if is_roaming else "s5"
    # The request shows the protocol in use, and an MME need not support the other.
    protocol = "pmip" if request.pgw and request.pgw.interface == _PMIP else "gtp"
    area = _name("tai", plmn=request.tai_plmn, tac=request.tac)
    sgw = UsedGateway(
        role="SGW",
        name=area,
        service=f"sgw:{interface}-{protocol}",
        addresses=(attempt.sgw,),
        control="sgw:s4" if request.sender.interface == S4 else "sgw:s11",
        lack=None if area else remark(ChoiceReason.NO_TAI),
    )
    return AuditedRequest(request.purpose, sgw, _pgw(request, apn_plmn, f"pgw:{interface}-{protocol}"), is_roaming)


def _pgw(request: SessionRequest, plmn: str | None, service: str) -> UsedGateway:
    addresses = tuple(str(ip_address(address)) for address in request.pgw.addresses) if request.pgw else ()
    name = _name("apn", plmn=plmn, apn=request.apn)
    side = UsedGateway("PGW", name, service, addresses)
    if not addresses:
        return side._replace(lack=remark(ChoiceReason.NO_PGW_ADDRESS))
    if not name:
        return side._replace(lack=remark(ChoiceReason.NO_APN))
    return side


def _padded(plmn: str) -> str:
    return plmn[:4] + plmn[4:].zfill(3)


@lru_cache(maxsize=4096)
def _name(form: str, **identifiers: str | int | None) -> str:
    """Empty if an identifier is missing or not valid."""
    try:
        return build_name(form, **identifiers).lower()
    except InvalidRequest:
        return ""
