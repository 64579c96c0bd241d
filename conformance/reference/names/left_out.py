"""What TS 23.003 defines or prints in the shape of a name, and `conformance name` does not build."""

import re
from typing import NamedTuple

_MAX_TEXT_LENGTH = 2000  # A NAI or a URI may be longer than a name.
_PLMN = r"mnc\d{3}\.mcc\d{3}"
_USE_THE_DOMAIN = "its domain is explained if it has one of the forms"


class LeftOut(NamedTuple):
    key: str
    title: str
    clause: str
    why: str
    remedy: str
    pattern: str | None  # None if nothing tells such a name from any other.
    is_misprint: bool = False

    def __str__(self) -> str:
        return f"{self.title} (TS 23.003 {self.clause}): {self.why}"


# A text is taken for the first that fits.
LEFT_OUT = (
    LeftOut(
        "uri",
        "a SIP, tel or HTTP URI, or a URN",
        "13.4 to 13.13, 20.3.4, 20.3.5, 26.2, 28.3.2.3.3, 28.3.2.4.3",
        "only its host is a DNS name",
        _USE_THE_DOMAIN,
        pattern=r"(?:sips?|tel|https?|urn):.+",
    ),
    LeftOut(
        "decorated-nai",
        "a decorated NAI",
        "14.4, 19.3.3",
        "only its realms are DNS names",
        _USE_THE_DOMAIN,
        pattern=r"[^@]+![^@]*@.+",
    ),
    LeftOut(
        "user-nai",
        "a NAI, a private user identity or an external identifier",
        "13.3, 14.3 to 14.8, 17.2, 19.3, 19.7, 20.3.3, 28.7, 28.15, 28.16",
        "only its realm is a DNS name",
        _USE_THE_DOMAIN,
        pattern=r"[^@]*@.+",
    ),
    LeftOut(
        "nai-username",
        "a SUCI or a 5G-GUTI as the user name of a NAI",
        "28.7.3, 28.7.8",
        "it is no DNS name",
        "5g_guti (--5g-guti) takes the whole NAI of a 5G-GUTI",
        pattern=r"type\d\.rid\d+\.schid.+|tmsi[0-9a-f]{8}\.pt.+\.region[0-9a-f]{2}",
    ),
    LeftOut(
        "invalid",
        "anonymous.invalid, unknown.invalid or sos.invalid",
        "13.6, 13.7, 13.11, 19.3.6, 28.7.4",
        "these are never resolved",
        "no zone needs them",
        pattern=r"(?:anonymous|unknown|sos)\.invalid",
    ),
    LeftOut(
        "vendor-without-oam",
        "a vendor's OAM name as the examples print it",
        "23.3.2.3.2 to 23.3.2.3.4",
        "it lacks the label oam, which its own clause demands",
        "put oam before the MNC, as the forms vendor-oam-cara, vendor-oam-segw and vendor-oam-em do",
        pattern=rf"vendor[a-z0-9-]+\.(?:cara|segw|em)\.{_PLMN}\.3gppnetwork\.org",
        is_misprint=True,
    ),
    LeftOut(
        "mmegei",
        "an MME's name spelt with mmecc or mmegei",
        "19.4.2.4",
        "some copies of the clause print that, against the labels in TS 29.303 Annex A",
        "write mmec and mmegi, as the forms mme and mme-pool do",
        pattern=rf"(?:mmecc?[0-9a-f]+\.)?mmegei[0-9a-f]+\.mme\.epc\.{_PLMN}\.3gppnetwork\.org",
        is_misprint=True,
    ),
    LeftOut(
        "operator-node",
        "a name under the operator's own subdomain",
        "19.4.2.8, 28.17",
        "the operator chooses its labels",
        "the forms node-domain and 5gc-node-domain build the subdomain",
        pattern=rf".+\.(?P<domain>node\.(?:epc|5gc)\.{_PLMN}\.3gppnetwork\.org)",
    ),
    LeftOut(
        "prose-application-id",
        "a ProSe application ID",
        "24.2",
        "it has labels, but is no DNS name",
        "the form prose-function builds ProSe's one DNS name",
        pattern=r"mcc(?:\d{3}|\*)\.mnc(?:\d{3}|\*)(?:\.proseapp(?:\..+)?)?|proseapp\..+",
    ),
    LeftOut(
        "nf-service-set-id",
        "an NF service set ID",
        "28.13",
        "it has labels, but is no DNS name",
        "the form nf-set builds the name of an NF set",
        pattern=rf"set[^.]+\.sn[^.]+\.nfi[^.]+\.5gc\.(?:nid[^.]+\.)?{_PLMN}",
    ),
    LeftOut(
        "nf-set-id",
        "an NF set ID",
        "28.12",
        "it is no DNS name as it stands",
        "append .3gppnetwork.org to make it one",
        pattern=rf"set.+set\.5gc\.(?:nid[^.]+\.)?{_PLMN}",
    ),
    LeftOut(
        "oi-replacement",
        "an APN-OI replacement by itself",
        "9.1.2",
        "it is looked up only behind an APN, and alone it reads as the form gprs-apn",
        "give it as oi_replacement (--oi-replacement) to the form apn or gprs-apn",
        pattern=None,
    ),
    LeftOut(
        "telescopic",
        "a telescopic FQDN",
        "28.5.2",
        "each SEPP makes up its first label in its own way",
        "it is one label before the SEPP's own name",
        pattern=None,
    ),
    LeftOut(
        "own-domain",
        "an operator's own domain, realm or TWAN name",
        "13.2, 14.2, 19.2, 19.8 and their like",
        "it is configured, and built from no identifier",
        "the forms that start with domain- build names under it",
        pattern=None,
    ),
)


def left_out_by_key(key: str) -> LeftOut | None:
    return next((entry for entry in LEFT_OUT if entry.key == key), None)


def left_out_for(text: str) -> LeftOut | None:
    if len(text) > _MAX_TEXT_LENGTH:
        return None
    return next((entry for entry in LEFT_OUT if _match(entry, text)), None)


def domains_in(text: str, entry: LeftOut) -> list[str]:
    """The DNS names within a text that is left out as `entry`. A decorated NAI has its home realm before the user."""
    if entry.key == "uri":
        _, _, rest = text.partition(":")
        authority = re.split(r"[/?]", rest.removeprefix("//"))[0]
        host = re.split(r"[:;]", authority.rpartition("@")[2])[0]
        return [host] if text.lower().startswith(("sip", "http")) else []
    if "@" in text:
        user, _, realm = text.rpartition("@")
        *realms, _ = user.split("!")
        return [domain.strip() for domain in (*realms, realm)]
    match = _match(entry, text)
    return list(match.groupdict().values()) if match else []


def _match(entry: LeftOut, text: str) -> re.Match[str] | None:
    return re.fullmatch(entry.pattern, text, re.ASCII | re.IGNORECASE) if entry.pattern else None
