"""What `conformance name` prints, as text or as JSON."""

import json
from typing import Any

from conformance.errors import InvalidRequest
from conformance.reference.names.forms import FORMS
from conformance.reference.names.fqdns import ParsedName, describe_keys, needs, parse_name
from conformance.reference.names.left_out import LEFT_OUT, LeftOut, domains_in
from conformance.reference.names.temporary_identities import Guti, PacketIdentity
from conformance.reference.names.trace_explanations import ExplainedIdentity
from conformance.reference.procedures.pairing import node_name
from conformance.remarks import remark
from conformance.reports.wording import words
from fakedns.errors import printable

_HOST_NAME_CLAUSE = "TS 29.303 4.3.2"


def form_list(as_json: bool) -> str:
    if as_json:
        forms = [
            {"form": key, "clause": form.clause, "title": form.title, "needs": needs(key)}
            for key, form in FORMS.items()
        ]
        return json.dumps(forms, indent=1)
    lines = [
        f"{key:<26}{form.title} ({form.clause}): {describe_keys(needs(key)) or 'no identifier'}"
        for key, form in FORMS.items()
    ]
    return "\n".join([*lines, "", left_out_list(as_json=False)])


def left_out_list(as_json: bool) -> str:
    if as_json:
        return json.dumps([_left_out_document(entry) for entry in LEFT_OUT], indent=1)
    return "\n".join(["Left out:", *(f"  {entry.title} ({entry.clause}): {entry.why}" for entry in LEFT_OUT)])


def about_host(host: str, as_json: bool) -> str:
    node = node_name(host)
    if as_json:
        topon = host.lower().startswith("topon.")
        return json.dumps({"form": "host", "clause": _HOST_NAME_CLAUSE, "topon": topon, "node": node})
    return printable(f"a host name ({_HOST_NAME_CLAUSE}) of the node {node}")


def about_name(text: str, parsed: ParsedName, as_json: bool) -> str:
    return json.dumps(_name_document(text, parsed)) if as_json else "\n".join(_name_lines(parsed))


def about_left_out(text: str, entry: LeftOut, as_json: bool) -> str:
    """Also explains the DNS names within the text, such as the realm of a NAI."""
    domains = dict.fromkeys(domains_in(text, entry))
    lines = [f"left out: {entry}" if domains else f"left out: {entry}; {entry.remedy}"]
    documents = []
    for domain in domains:
        try:
            parsed = parse_name(domain)
            lines += [f"{domain} is", *_name_lines(parsed)]
            documents.append(_name_document(domain, parsed))
        except InvalidRequest as problem:
            lines.append(problem.cause)
            documents.append({"name": domain, "form": None, "why": problem.cause})
    if as_json:
        return json.dumps({"name": text, "form": None, "left_out": _left_out_document(entry), "domains": documents})
    return printable("\n".join(lines))


def about_identities(identities: list[ExplainedIdentity], as_json: bool) -> str:
    documents = [_identity_document(identity) for identity in identities]
    if as_json:
        return json.dumps({"identities": documents}, indent=1)
    return "\n\n".join("\n".join(_identity_lines(document)) for document in documents)


def _identity_document(identity: ExplainedIdentity) -> dict[str, Any]:
    return {
        "kind": identity.role.kind,
        "title": words(remark(identity.role)),
        "value": _value_text(identity),
        "clause": f"TS 23.003 {identity.role.clause}",
        "fields": identity.fields,
        "names": identity.names,
        "notes": [words(note) for note in identity.notes],
    }


def _value_text(identity: ExplainedIdentity) -> str:
    match identity.value:
        case PacketIdentity(rai, p_tmsi):
            return f"{p_tmsi:#x} in the RAI {rai}"
        case Guti(plmn, mmegi, mmec, m_tmsi) if "m_tmsi" not in identity.fields:  # Bits 23 to 16 are unknown.
            return f"{plmn}-{mmegi:#06x}-{mmec:#04x}-{m_tmsi >> 24:#04x}??{m_tmsi & 0xFFFF:04x}"
    return str(identity.value)


def _identity_lines(document: dict[str, Any]) -> list[str]:
    return [
        f"{document['title']} {document['value']} ({document['clause']})",
        *(_identifier_line(key, value) for key, value in document["fields"].items()),
        *(f"  name {form}: {text}" for form, text in document["names"].items()),
        *(f"  note: {note}" for note in document["notes"]),
    ]


def _name_document(text: str, parsed: ParsedName) -> dict[str, Any]:
    clause = f"TS 23.003 {FORMS[parsed.form].clause}"
    return {"name": text, "form": parsed.form, "clause": clause, "identifiers": parsed.identifiers}


def _left_out_document(entry: LeftOut) -> dict[str, str]:
    return {"kind": entry.key, "title": entry.title, "clause": f"TS 23.003 {entry.clause}", "why": entry.why}


def _name_lines(parsed: ParsedName) -> list[str]:
    form = FORMS[parsed.form]
    lines = [f"{parsed.form}: {form.title} (TS 23.003 {form.clause})"]
    lines += [_identifier_line(key, value) for key, value in parsed.identifiers.items()]
    if "oi_replacement" in parsed.identifiers:
        lines.append("  note: the labels are too many for a network identifier; the replacement may start earlier")
    elif parsed.form == "gprs-apn":
        lines.append("  note: an APN-OI replacement (9.1.2) is spelt in the same way")
    return lines


def _identifier_line(key: str, value: Any) -> str:
    return f"  {key} {value} ({value:#x})" if isinstance(value, int) else f"  {key} {value}"
