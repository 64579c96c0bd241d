"""What follows from the identities in a trace: their fields, what they map to, and the names to look up."""

from enum import Enum, auto
from typing import Any, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.names import temporary_identities as temporary
from conformance.reference.names.fqdns import identity_for, lacking, name_for
from conformance.reference.names.identity import Given, Identity
from conformance.reference.names.notations import Imsi
from conformance.reference.names.temporary_identities import MME_CODE_BITS, Guti, Guti5g, PacketIdentity, Rai
from conformance.remarks import Remark, remark

_MME_FORMS = ("mme", "mme-pool")
_AMF_FORMS = ("amf-instance", "amf-set")
_GPRS_FORMS = ("gprs-nri", "gprs-rai")
_SGSN_FORMS = ("nri", "rai", *_GPRS_FORMS)


class IdentityRole(Enum):
    """Each is a kind of identity, its clause in TS 23.003, and the forms of name that are looked up for it."""

    IMSI = "imsi", "2.2", ("epc", "5gc", "gprs", "apn", "gprs-apn", "ims", "nai")
    RAI = "rai", "4.2", _SGSN_FORMS
    GUTI = "guti", "2.8.1", _MME_FORMS
    GUTI_FROM_5G = "guti", "2.10.2", _MME_FORMS
    GUTI_SHOWN_TO_MME = "guti", "2.8.2.2.2", ()
    GUTI_OF_OLD_MME = "guti", "2.8.2.1.3", _MME_FORMS
    GUTI_5G = "5g_guti", "2.10.1", _AMF_FORMS
    GUTI_5G_FROM_EPS = "5g_guti", "2.10.2", _AMF_FORMS
    P_TMSI = "p_tmsi", "2.4, 4.2", _SGSN_FORMS
    P_TMSI_SHOWN_TO_SGSN = "p_tmsi", "2.8.2.1.2", _GPRS_FORMS
    P_TMSI_OF_OLD_SGSN = "p_tmsi", "2.8.2.2.3", _SGSN_FORMS

    def __init__(self, kind: str, clause: str, forms: tuple[str, ...]) -> None:
        self.kind = kind
        self.clause = clause
        self.forms = forms


class IdentityNote(Enum):
    NATIVE_GUTI = auto()
    MAPPED_GUTI = auto()
    NATIVE_P_TMSI = auto()
    SIGNATURE_START = auto()
    NEEDS_NRI_LENGTH = auto()
    NEEDS_SIGNATURE = auto()
    NO_NAME = auto()


class ExplainedIdentity(NamedTuple):
    """An identity as it was given, or as it maps. `names` has those that can be built, by their forms."""

    role: IdentityRole
    value: Imsi | Guti | Guti5g | Rai | PacketIdentity
    fields: dict[str, Any]
    names: dict[str, str]
    notes: list[Remark]


def explain_identities(given: Given) -> list[ExplainedIdentity]:
    identity = given.identity("old node")  # Refuses contradictions.
    traced = given.traced
    explained = []
    if traced.imsi:
        explained.append(_of_imsi(traced.imsi, given))
    if traced.guti:
        explained += _of_guti(traced.guti, MME_CODE_BITS if traced.nri_length is None else traced.nri_length)
    if traced.guti_5g:
        explained.append(_explained(IdentityRole.GUTI_5G, traced.guti_5g))
        explained.append(_explained(IdentityRole.GUTI_FROM_5G, temporary.to_guti(traced.guti_5g)))
    if traced.p_tmsi is not None:
        explained += _of_p_tmsi(PacketIdentity(_rai_of(identity), traced.p_tmsi), traced.nri_length, traced.signature)
    elif traced.rai:
        explained.append(_explained(IdentityRole.RAI, _rai_of(identity)))
    return explained


def _rai_of(identity: Identity) -> Rai:
    if identity.mcc is None or identity.mnc is None:
        raise InvalidRequest("the routing area lacks its PLMN", "give plmn, or the whole rai")
    assert identity.lac is not None and identity.rac is not None
    return Rai(temporary.Plmn(identity.mcc, identity.mnc), identity.lac, identity.rac)


def _of_imsi(imsi: Imsi, given: Given) -> ExplainedIdentity:
    identities = {form: identity_for(form, given) for form in IdentityRole.IMSI.forms}
    names = {form: name_for(form, identity) for form, identity in identities.items() if not lacking(form, identity)}
    return ExplainedIdentity(IdentityRole.IMSI, imsi, _fields(imsi), names, notes=[])


def _of_guti(guti: Guti, nri_length: int) -> list[ExplainedIdentity]:
    own = _explained(IdentityRole.GUTI, guti)
    is_native = temporary.is_mme_group(guti.mmegi)
    own.notes.append(remark(IdentityNote.NATIVE_GUTI if is_native else IdentityNote.MAPPED_GUTI))
    shown = _explained(IdentityRole.P_TMSI_SHOWN_TO_SGSN, temporary.shown_to_sgsn(guti), nri_length)
    shown.notes.append(remark(IdentityNote.SIGNATURE_START, octet=temporary.third_octet(guti.m_tmsi)))
    old = _explained(IdentityRole.P_TMSI_OF_OLD_SGSN, temporary.native_p_tmsi(guti), nri_length)
    return [own, shown, old, _explained(IdentityRole.GUTI_5G_FROM_EPS, temporary.to_5g_guti(guti))]


def _of_p_tmsi(packet: PacketIdentity, nri_length: int | None, signature: int | None) -> list[ExplainedIdentity]:
    own = _explained(IdentityRole.P_TMSI, packet, nri_length)
    if nri_length is None:
        own.notes.append(remark(IdentityNote.NEEDS_NRI_LENGTH))
    shown = _explained(IdentityRole.GUTI_SHOWN_TO_MME, temporary.shown_to_mme(packet))
    if packet.rai.rac != temporary.third_octet(packet.p_tmsi):
        own.notes.append(remark(IdentityNote.NATIVE_P_TMSI))
        return [own, shown]
    old = _explained(IdentityRole.GUTI_OF_OLD_MME, temporary.native_guti(packet, signature or 0))
    if signature is None:
        del old.fields["m_tmsi"]
        old.notes.append(remark(IdentityNote.NEEDS_SIGNATURE))
    return [own, shown, old]


def _fields(value: Imsi | Guti | Guti5g | Rai | PacketIdentity) -> dict[str, Any]:
    if isinstance(value, PacketIdentity):
        return _fields(value.rai) | {"p_tmsi": value.p_tmsi}
    return value.plmn._asdict() | {key: code for key, code in value._asdict().items() if key != "plmn"}


def _explained(
    role: IdentityRole, value: Guti | Guti5g | Rai | PacketIdentity, nri_length: int | None = None
) -> ExplainedIdentity:
    fields = _fields(value)
    if nri_length:
        fields["nri"] = temporary.nri_of(fields["p_tmsi"], nri_length)
    identity = Identity(**{key: code for key, code in fields.items() if key in Identity.__struct_fields__})
    explained = ExplainedIdentity(role, value, fields, names={}, notes=[])
    for form in role.forms:
        try:
            if not lacking(form, identity):
                explained.names[form] = name_for(form, identity)
        except InvalidRequest as problem:  # A valid MME group ID can map to a reserved LAC.
            explained.notes.append(remark(IdentityNote.NO_NAME, form=form, cause=problem.cause))
    return explained
