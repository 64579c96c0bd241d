"""What follows from the identities in a trace: their fields, what they map to, and the names to look up."""

from typing import Any, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference import temporary
from conformance.reference.identity import Given, Identity
from conformance.reference.names import identity_for, lacking, name_for
from conformance.reference.notations import Imsi
from conformance.reference.temporary import MME_CODE_BITS, Guti, Guti5g, PacketIdentity, Rai
from conformance.reference.traced import Traced

_HOME_FORMS = ("epc", "5gc", "gprs", "apn", "gprs-apn", "ims", "nai")
_MME_FORMS = ("mme", "mme-pool")
_AMF_FORMS = ("amf-instance", "amf-set")
_GPRS_FORMS = ("gprs-nri", "gprs-rai")
_SGSN_FORMS = ("nri", "rai", *_GPRS_FORMS)

Fields = dict[str, Any]


class Reading(NamedTuple):
    """An identity as it was given, or as it maps. `names` has those that can be built, by their forms."""

    kind: str
    title: str
    value: str
    clause: str
    fields: Fields
    names: dict[str, str]
    notes: list[str]


def readings_of(given: Given) -> list[Reading]:
    given.identity("old node")  # Refuses contradictions.
    traced = given.traced
    readings = []
    if traced.imsi:
        readings.append(_of_imsi(traced.imsi, given))
    if traced.guti:
        readings += _of_guti(traced.guti, traced)
    if traced.guti_5g:
        readings += _of_5g_guti(traced.guti_5g)
    if traced.rai or traced.p_tmsi is not None:
        readings += _of_routing_area(_rai_of(given), traced)
    return readings


def _rai_of(given: Given) -> Rai:
    identity = given.identity("old node")
    if identity.mcc is None or identity.mnc is None:
        raise InvalidRequest("the routing area lacks its PLMN", "give plmn, or the whole rai")
    assert identity.lac is not None and identity.rac is not None
    return Rai(temporary.Plmn(identity.mcc, identity.mnc), identity.lac, identity.rac)


def _of_imsi(imsi: Imsi, given: Given) -> Reading:
    identities = {form: identity_for(form, given) for form in _HOME_FORMS}
    names = {form: name_for(form, identity) for form, identity in identities.items() if not lacking(form, identity)}
    fields = imsi.plmn._asdict() | {"msin": imsi.msin}
    return Reading("imsi", "IMSI", f"{imsi.plmn}-{imsi.msin}", "2.2", fields, names, notes=[])


def _of_guti(guti: Guti, traced: Traced) -> list[Reading]:
    if temporary.is_mme_group(guti.mmegi):
        origin = "the top bit of the MME group ID is set, which marks a GUTI that was not mapped from a P-TMSI"
    else:
        origin = "the top bit of the MME group ID is clear, which marks a GUTI mapped from a P-TMSI"
    own = _guti("GUTI", guti, "2.8.1")
    own.notes.append(f"{origin}, in networks that follow 2.8.2.2.2")

    nri_length = MME_CODE_BITS if traced.nri_length is None else traced.nri_length
    to_sgsn = temporary.shown_to_sgsn(guti)
    shown = _p_tmsi("if an MME gave it out, an SGSN is shown the P-TMSI", to_sgsn, "2.8.2.1.2", nri_length, _GPRS_FORMS)
    shown.notes.append(f"the P-TMSI signature starts with {temporary.third_octet(guti.m_tmsi):#04x}")
    from_sgsn = temporary.native_p_tmsi(guti)
    return [
        own,
        shown,
        _p_tmsi("if an SGSN is the old node, it gave out the P-TMSI", from_sgsn, "2.8.2.2.3", nri_length, _SGSN_FORMS),
        _5g_guti("to or from an AMF, it is the 5G-GUTI", temporary.to_5g_guti(guti), "2.10.2"),
    ]


def _of_5g_guti(guti: Guti5g) -> list[Reading]:
    mapped = temporary.to_guti(guti)
    return [_5g_guti("5G-GUTI", guti, "2.10.1"), _guti("to or from an MME, it is the GUTI", mapped, "2.10.2")]


def _of_routing_area(rai: Rai, traced: Traced) -> list[Reading]:
    if traced.p_tmsi is None:
        fields = _fields(rai)
        return [_reading("rai", "RAI", str(rai), "4.2", fields, _SGSN_FORMS)]
    packet = PacketIdentity(rai, traced.p_tmsi)
    own = _p_tmsi("P-TMSI", packet, "2.4, 4.2", traced.nri_length, _SGSN_FORMS)
    if traced.nri_length is None:
        own.notes.append("give nri_length (--nri-length) for the NRI and the names of one SGSN in a pool")
    shown = _guti("if an SGSN gave it out, an MME is shown the GUTI", temporary.shown_to_mme(packet), "2.8.2.2.2", ())
    if rai.rac != temporary.third_octet(traced.p_tmsi):
        own.notes.append("the RAC differs from bits 23 to 16 of the P-TMSI, so it was not mapped from a GUTI")
        return [own, shown]
    native = temporary.native_guti(packet, traced.signature or 0)
    old = _guti("if an MME is the old node, it gave out the GUTI", native, "2.8.2.1.3")
    if traced.signature is None:
        del old.fields["m_tmsi"]
        old.notes.append("bits 23 to 16 of the M-TMSI are in the p_tmsi_signature (--p-tmsi-signature)")
        old = old._replace(value=f"{old.value[:-6]}??{old.value[-4:]}")
    return [own, shown, old]


def _guti(title: str, guti: Guti, clause: str, forms: tuple[str, ...] = _MME_FORMS) -> Reading:
    return _reading("guti", title, str(guti), clause, _fields(guti), forms)


def _5g_guti(title: str, guti: Guti5g, clause: str) -> Reading:
    return _reading("5g_guti", title, str(guti), clause, _fields(guti), _AMF_FORMS)


def _p_tmsi(title: str, packet: PacketIdentity, clause: str, nri_length: int | None, forms: tuple[str, ...]) -> Reading:
    fields = _fields(packet.rai) | {"p_tmsi": packet.p_tmsi}
    if nri_length:
        fields["nri"] = temporary.nri_of(packet.p_tmsi, nri_length)
    return _reading("p_tmsi", title, f"{packet.p_tmsi:#x} in the RAI {packet.rai}", clause, fields, forms)


def _fields(identity: Guti | Guti5g | Rai) -> Fields:
    codes = {key: value for key, value in identity._asdict().items() if key != "plmn"}
    return identity.plmn._asdict() | codes


def _reading(kind: str, title: str, value: str, clause: str, fields: Fields, forms: tuple[str, ...]) -> Reading:
    identity = Identity(**{key: code for key, code in fields.items() if key in Identity.__struct_fields__})
    names = {}
    notes = []
    for form in forms:
        if lacking(form, identity):
            continue
        try:
            names[form] = name_for(form, identity)
        except InvalidRequest as problem:  # A valid MME group ID can map to a reserved LAC.
            notes.append(f"there is no {form} name: {problem.cause}")
    return Reading(kind, title, value, clause, fields, names, notes)
