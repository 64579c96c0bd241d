"""Turns the identities found in a trace into the plain fields that names are built from."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.names import temporary_identities as temporary
from conformance.reference.names.notations import (
    Imsi,
    read_5g_guti,
    read_guti,
    read_imsi,
    read_p_tmsi,
    read_rai,
    read_signature,
)
from conformance.reference.names.temporary_identities import (
    MAX_NRI_BITS,
    MME_CODE_BITS,
    Guti,
    Guti5g,
    PacketIdentity,
    Plmn,
    Rai,
)
from fakedns.errors import clip

TRACED = ("imsi", "mnc_length", "guti", "5g_guti", "p_tmsi", "rai", "nri_length", "p_tmsi_signature")

# A GUTI stands for the node that gave it out, not for where the UE is, so its codes serve only in a search for that
# node. "old gprs node" is one that a pre-Release 8 SGSN looks for, to which an MME looks like an SGSN.
TracePurpose = Literal["old node", "old gprs node", "other"]

_CONTRADICTION_REMEDY = "give only one of them, or check that they are of the same message"


class Traced(NamedTuple):
    imsi: Imsi | None
    guti: Guti | None
    guti_5g: Guti5g | None
    rai: Rai | None
    p_tmsi: int | None
    signature: int | None
    nri_length: int | None

    def serving_plmns(self) -> dict[str, Plmn]:
        sources = {"guti": self.guti, "5g_guti": self.guti_5g, "rai": self.rai}
        return {key: source.plmn for key, source in sources.items() if source}


def read_traced(values: Mapping[str, Any]) -> Traced:
    _check_companions(values)
    mnc_length = _read_length(values, "mnc_length", range(2, 4), clause="2.2")
    traced = Traced(
        imsi=read_imsi(values["imsi"], mnc_length) if "imsi" in values else None,
        guti=read_guti(values["guti"]) if "guti" in values else None,
        guti_5g=read_5g_guti(values["5g_guti"]) if "5g_guti" in values else None,
        rai=read_rai(values["rai"]) if "rai" in values else None,
        p_tmsi=read_p_tmsi(values["p_tmsi"]) if "p_tmsi" in values else None,
        signature=read_signature(values["p_tmsi_signature"]) if "p_tmsi_signature" in values else None,
        nri_length=_read_length(values, "nri_length", range(MAX_NRI_BITS + 1), clause="2.4"),
    )
    if traced.p_tmsi is None and (traced.nri_length or 0) > MME_CODE_BITS:
        cause = f"a GUTI holds at most {MME_CODE_BITS} bits of an NRI (TS 23.003 2.8.2.0, 19.4.2.6)"
        raise InvalidRequest(cause, "give a shorter nri_length, or the p_tmsi")
    _check_5g_mapping(traced)
    _check_packet_mapping(traced)
    return traced


def _check_companions(values: Mapping[str, Any]) -> None:
    companions = {"mnc_length": ["imsi"], "nri_length": ["p_tmsi", "guti"], "p_tmsi_signature": ["p_tmsi"]}
    for key, needed in companions.items():
        if key in values and values.keys().isdisjoint(needed):
            raise InvalidRequest(f"{key} means nothing by itself", f"give {' or '.join(needed)} too, or leave it out")
    has_area = "rai" in values or "guti" in values or {"lac", "rac"} <= values.keys()
    if "p_tmsi" in values and not has_area:
        raise InvalidRequest("a P-TMSI is valid only within its routing area (TS 23.003 2.4)", "give the rai too")


def _read_length(values: Mapping[str, Any], key: str, allowed: range, clause: str) -> int | None:
    if key not in values:
        return None
    text = str(values[key]).strip()
    if text not in map(str, allowed):
        raise InvalidRequest(
            f"{key} {clip(text)!r} is not valid (TS 23.003 {clause})", f"it is from {allowed[0]} to {allowed[-1]}"
        )
    return int(text)


def _check_5g_mapping(traced: Traced) -> None:
    if traced.guti is None or traced.guti_5g is None:
        return
    mapped = temporary.to_guti(traced.guti_5g)
    if mapped._replace(plmn=traced.guti.plmn) != traced.guti:
        cause = f"the 5g_guti maps to the GUTI {mapped}, but the guti is {traced.guti} (TS 23.003 2.10.2)"
        raise InvalidRequest(cause, _CONTRADICTION_REMEDY)


def _check_packet_mapping(traced: Traced) -> None:
    """Either may be the native one, so either direction of 2.8.2 will do."""
    if traced.guti is None:
        return
    to_sgsn = temporary.shown_to_sgsn(traced.guti)
    from_sgsn = temporary.native_p_tmsi(traced.guti)
    if traced.p_tmsi not in (None, to_sgsn.p_tmsi):
        cause = f"the guti maps to the P-TMSI {to_sgsn.p_tmsi:#x}, but the p_tmsi is {traced.p_tmsi:#x}"
        raise InvalidRequest(f"{cause} (TS 23.003 2.8.2)", _CONTRADICTION_REMEDY)
    if traced.rai is None:
        return
    rai = traced.rai._replace(plmn=traced.guti.plmn)  # PLMNs are compared along with the other keys.
    if rai == from_sgsn.rai:
        return
    if rai != to_sgsn.rai:
        cause = f"the guti maps to the RAI {to_sgsn.rai} or from {from_sgsn.rai}, but the rai is {traced.rai}"
        raise InvalidRequest(f"{cause} (TS 23.003 2.8.2)", _CONTRADICTION_REMEDY)
    octet = temporary.third_octet(traced.guti.m_tmsi)
    if traced.signature is not None and temporary.third_octet(traced.signature) != octet:
        cause = f"the guti maps to a P-TMSI signature that starts with {octet:#04x} (TS 23.003 2.8.2.1.2)"
        raise InvalidRequest(cause, _CONTRADICTION_REMEDY)


def with_codes(plain: Mapping[str, Any], traced: Traced, purpose: TracePurpose) -> dict[str, Any]:
    """The plain fields, and the codes that the identities hold or map to. Refuses a code that has two values."""
    fields = dict(plain)

    def add(source: str, **codes: int) -> None:
        for key, code in codes.items():
            if fields.setdefault(key, code) != code:
                cause = f"the {source} gives {key} {code:#x}, but {key} is {fields[key]:#x}"
                raise InvalidRequest(cause, _CONTRADICTION_REMEDY)

    if traced.rai:
        add("rai", lac=traced.rai.lac, rac=traced.rai.rac)
    if purpose == "other":
        return fields

    guti = temporary.to_guti(traced.guti_5g) if traced.guti_5g else traced.guti
    if guti:
        source = "guti" if traced.guti else "5g_guti"
        amf = temporary.to_5g_guti(guti)
        add(source, mmegi=guti.mmegi, mmec=guti.mmec)
        add(source, amf_region=amf.amf_region, amf_set=amf.amf_set, amf_pointer=amf.amf_pointer)
    if traced.guti and not traced.rai:
        area = _packet_identity(traced.guti, purpose).rai
        add("guti", lac=area.lac, rac=area.rac)
    if traced.p_tmsi is not None:
        add("p_tmsi and its rai", mmegi=fields["lac"], mmec=temporary.third_octet(traced.p_tmsi))
    elif traced.rai and not traced.guti:
        add("rai", mmegi=traced.rai.lac, mmec=traced.rai.rac)  # 2.8.2.1.3 allows the RAC for the MME code.

    nri = _nri(traced, plain.get("nri"))
    if nri is not None:
        fields["nri"] = nri
    return fields


def _packet_identity(guti: Guti, purpose: TracePurpose) -> PacketIdentity:
    if purpose == "old gprs node" and temporary.is_mme_group(guti.mmegi):
        return temporary.shown_to_sgsn(guti)  # TS 29.303 4.3.3.5, last paragraph
    return temporary.native_p_tmsi(guti)


def _nri(traced: Traced, given: int | None) -> int | None:
    """A GUTI's is its MME code unless a length is given (19.4.2.6). A P-TMSI shows none without a length."""
    p_tmsi = temporary.native_p_tmsi(traced.guti).p_tmsi if traced.guti else traced.p_tmsi
    if p_tmsi is None:
        return None
    length = traced.nri_length
    if given is not None:
        lengths = range(1, MAX_NRI_BITS + 1) if length is None else [length]
        if given not in [temporary.nri_of(p_tmsi, bits) for bits in lengths if bits]:
            cause = f"nri {given:#x} is not the NRI of the P-TMSI {p_tmsi:#x} (TS 23.003 2.4)"
            raise InvalidRequest(cause, _CONTRADICTION_REMEDY)
        return given
    if length is None and traced.guti:
        length = MME_CODE_BITS
    return temporary.nri_of(p_tmsi, length) if length else None


def serving_plmn(plain: Mapping[str, Any], named: Mapping[str, Plmn]) -> dict[str, str]:
    """The MCC and the MNC that every source agrees on, as far as they are given."""
    fields = {key: plain[key] for key in ("mcc", "mnc") if key in plain}
    earlier = " and ".join(fields)
    for source, plmn in named.items():
        known = Plmn(**(plmn._asdict() | fields))
        if not known.is_named_like(plmn):
            cause = f"the PLMN is {plmn} by {source}, but {known} by {earlier}"
            raise InvalidRequest(cause, _CONTRADICTION_REMEDY)
        fields = plmn._asdict()
        earlier = source
    return fields
