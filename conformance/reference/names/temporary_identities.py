"""A UE's temporary identities, and the mappings between them (TS 23.003 2.8.2, 2.10.2)."""

from typing import NamedTuple

MME_CODE_BITS = 8
MAX_NRI_BITS = 10

_PACKET_DOMAIN = 0xC000_0000  # The two topmost bits of every P-TMSI.
_SHARED_BITS = 0x3F00_FFFF  # Bits 29 to 24 and 15 to 0 are the same in a P-TMSI and an M-TMSI.
_MME_GROUP_MARK = 0x8000


class Plmn(NamedTuple):
    mcc: str
    mnc: str

    def __str__(self) -> str:
        return f"{self.mcc}-{self.mnc}"

    @property
    def labels(self) -> str:
        """As it stands in a name."""
        return f"mnc{self.mnc:0>3}.mcc{self.mcc}"

    def is_named_like(self, other: "Plmn") -> bool:
        """Names pad the MNC to three digits, so 01 and 001 are one to them."""
        return self.mcc == other.mcc and self.mnc.zfill(3) == other.mnc.zfill(3)


class Rai(NamedTuple):
    plmn: Plmn
    lac: int
    rac: int

    def __str__(self) -> str:
        return f"{self.plmn}-{self.lac:#06x}-{self.rac:#04x}"


class Guti(NamedTuple):
    plmn: Plmn
    mmegi: int
    mmec: int
    m_tmsi: int

    def __str__(self) -> str:
        return f"{self.plmn}-{self.mmegi:#06x}-{self.mmec:#04x}-{self.m_tmsi:#010x}"


class Guti5g(NamedTuple):
    plmn: Plmn
    amf_region: int
    amf_set: int
    amf_pointer: int
    tmsi: int

    def __str__(self) -> str:
        return f"{self.plmn}-{self.amf_region:#04x}-{self.amf_set:#05x}-{self.amf_pointer:#04x}-{self.tmsi:#010x}"


class PacketIdentity(NamedTuple):
    """What a UE shows to an SGSN."""

    rai: Rai
    p_tmsi: int


def third_octet(tmsi: int) -> int:
    """Bits 23 to 16, the only ones that the mappings of 2.8.2 move."""
    return (tmsi >> 16) & 0xFF


def _with_third_octet(tmsi: int, octet: int) -> int:
    return _PACKET_DOMAIN | (tmsi & _SHARED_BITS) | (octet << 16)


def nri_of(p_tmsi: int, length: int) -> int:
    """Its most significant bit is bit 23, whatever its length (2.4)."""
    return (p_tmsi >> (24 - length)) & ((1 << length) - 1)


def is_mme_group(code: int) -> bool:
    """An MME group ID has its top bit set and a LAC has not, in networks that follow 2.8.2.2.2."""
    return bool(code & _MME_GROUP_MARK)


def shown_to_sgsn(native: Guti) -> PacketIdentity:
    """2.8.2.1.2. The third octet of the M-TMSI travels in the P-TMSI signature."""
    rai = Rai(native.plmn, lac=native.mmegi, rac=native.mmec)
    return PacketIdentity(rai, _with_third_octet(native.m_tmsi, native.mmec))


def native_guti(mapped: PacketIdentity, signature: int) -> Guti:
    """2.8.2.1.3, the reverse of `shown_to_sgsn`."""
    rai, p_tmsi = mapped
    m_tmsi = _with_third_octet(p_tmsi, third_octet(signature))
    return Guti(rai.plmn, mmegi=rai.lac, mmec=third_octet(p_tmsi), m_tmsi=m_tmsi)


def shown_to_mme(native: PacketIdentity) -> Guti:
    """2.8.2.2.2."""
    rai, p_tmsi = native
    return Guti(rai.plmn, mmegi=rai.lac, mmec=third_octet(p_tmsi), m_tmsi=_with_third_octet(p_tmsi, rai.rac))


def native_p_tmsi(mapped: Guti) -> PacketIdentity:
    """2.8.2.2.3, the reverse of `shown_to_mme`."""
    rai = Rai(mapped.plmn, lac=mapped.mmegi, rac=third_octet(mapped.m_tmsi))
    return PacketIdentity(rai, _with_third_octet(mapped.m_tmsi, mapped.mmec))


def to_5g_guti(guti: Guti) -> Guti5g:
    """2.10.2.2.2: the same 24 bits, cut at other places."""
    node = (guti.mmegi << MME_CODE_BITS) | guti.mmec
    return Guti5g(
        guti.plmn, amf_region=node >> 16, amf_set=(node >> 6) & 0x3FF, amf_pointer=node & 0x3F, tmsi=guti.m_tmsi
    )


def to_guti(guti: Guti5g) -> Guti:
    """2.10.2.1.2."""
    node = (guti.amf_region << 16) | (guti.amf_set << 6) | guti.amf_pointer
    return Guti(guti.plmn, mmegi=node >> MME_CODE_BITS, mmec=node & 0xFF, m_tmsi=guti.tmsi)
