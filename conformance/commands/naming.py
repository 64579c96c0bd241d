"""`conformance name`, and the identifier options that `select` has too."""

import json
from collections.abc import Callable
from typing import Any

import click

from conformance.commands.options import F, bundle, json_flag
from conformance.errors import InvalidRequest
from conformance.reference.identity import ALIASES, IDENTIFIERS, NUMBERS, read_given
from conformance.reference.left_out import LEFT_OUT, LeftOut, domains_in, left_out_for
from conformance.reference.name_forms import FORMS
from conformance.reference.names import ParsedName, UnknownName, build_name, describe_keys, needs, parse_name
from conformance.reference.pairing import has_topology_label, node_name
from conformance.reference.trace_explaining import Reading, readings_of
from conformance.reference.traced import TRACED
from fakedns.errors import printable

_HELP = {
    "plmn": "MCC and MNC of the serving PLMN, as 311-990.",
    "imsi": "Gives the home PLMN; needs --mnc-length.",
    "mnc_length": "How many digits the IMSI's MNC has: 2 or 3.",
    "guti": "As 001-01-8001-01-c0000001, or the NAS octets.",
    "5g_guti": "As 5g-guti-00101cafe00c0000001, its fields, or the NAS octets.",
    "p_tmsi": "As 0xc0010203; needs --rai.",
    "rai": "As 001-01-0x1234-0x56, or the NAS octets.",
    "nri_length": "How many bits the NRI has: 0 to 10.",
    "p_tmsi_signature": "Completes the GUTI that a P-TMSI was mapped from.",
    "apn": "A network identifier, or a full APN ending in .gprs.",
}
_LENGTHS = ("mnc_length", "nri_length")
_HOST_NAME_CLAUSE = "TS 29.303 4.3.2"


def identifier_options(command: F) -> F:
    keywords = {key: alias for alias, key in ALIASES.items()}

    def option(key: str) -> Callable[[F], F]:
        flag = "--" + key.replace("_", "-")
        metavar = "NUMBER" if key in (*NUMBERS, *_LENGTHS) else "TEXT"
        return click.option(flag, keywords.get(key, key), metavar=metavar, help=_HELP.get(key))

    options = [option(key) for key in IDENTIFIERS if key not in ALIASES]
    return bundle(*options)(command)


@click.command("name")
@click.argument("subject", required=False, metavar="[FORM | NAME]")
@identifier_options
@click.option("--left-out", "only_left_out", is_flag=True, help="List only what is left out, and why.")
@json_flag
def name(subject: str | None, only_left_out: bool, as_json: bool, **identifiers: Any) -> None:
    """Build a TS 23.003 name of a FORM from identifiers, or explain a NAME.

    With neither, explain the IMSI, GUTI, 5G-GUTI, P-TMSI or RAI that is given, or else list the forms.
    """
    given = [ALIASES.get(key, key) for key, value in identifiers.items() if value is not None]
    if only_left_out and (subject or given):
        raise InvalidRequest("--left-out only lists", "give it no form, name or identifier")
    traced = [key for key in given if key in TRACED]
    is_a_name = subject is not None and any(mark in subject for mark in ".:@")
    if is_a_name and traced:
        raise InvalidRequest(f"{traced[0]} has no part in explaining a name", "give a form instead, or no argument")
    if only_left_out:
        _list_left_out(as_json)
    elif subject is None and traced:
        _explain_identities(readings_of(read_given(identifiers)), as_json)
    elif subject is None:
        _list_forms(as_json)
    elif has_topology_label(subject):
        _explain_host_name(subject, as_json)
    elif is_a_name:
        _explain_name(subject, as_json)
    else:
        _build(subject, identifiers, as_json)


def _build(form: str, identifiers: dict[str, Any], as_json: bool) -> None:
    built = build_name(form, **identifiers)
    parsed = parse_name(built)  # Refuses a name that cannot be read back.
    click.echo(json.dumps(_name_document(built, parsed)) if as_json else built)


def _list_forms(as_json: bool) -> None:
    if as_json:
        forms = [
            {"form": key, "clause": form.clause, "title": form.title, "needs": needs(key)}
            for key, form in FORMS.items()
        ]
        click.echo(json.dumps(forms, indent=1))
        return
    for key, form in FORMS.items():
        click.echo(f"{key:<26}{form.title} ({form.clause}): {describe_keys(needs(key)) or 'no identifier'}")
    click.echo()
    _list_left_out(as_json=False)


def _list_left_out(as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps([_left_out_document(entry) for entry in LEFT_OUT], indent=1))
        return
    click.echo("Left out:")
    for entry in LEFT_OUT:
        click.echo(f"  {entry.title} ({entry.clause}): {entry.why}")


def _explain_host_name(host: str, as_json: bool) -> None:
    node = node_name(host)
    if as_json:
        topon = host.lower().startswith("topon.")
        click.echo(json.dumps({"form": "host", "clause": _HOST_NAME_CLAUSE, "topon": topon, "node": node}))
    else:
        click.echo(printable(f"a host name ({_HOST_NAME_CLAUSE}) of the node {node}"))


def _explain_name(text: str, as_json: bool) -> None:
    try:
        parsed = parse_name(text)
    except UnknownName:
        bare = text.strip().removesuffix(".")
        left_out = left_out_for(bare)
        if left_out is None or left_out.is_misprint:
            raise
        _explain_left_out(bare, left_out, as_json)
        return
    click.echo(json.dumps(_name_document(text, parsed)) if as_json else "\n".join(_name_lines(parsed)))


def _explain_left_out(text: str, entry: LeftOut, as_json: bool) -> None:
    domains = {domain: _parsed_or_why_not(domain) for domain in domains_in(text, entry)}
    if as_json:
        documents = [
            {"name": domain, "form": None, "why": parsed} if isinstance(parsed, str) else _name_document(domain, parsed)
            for domain, parsed in domains.items()
        ]
        click.echo(
            json.dumps({"name": text, "form": None, "left_out": _left_out_document(entry), "domains": documents})
        )
        return
    lines = [f"left out: {entry}" if domains else f"left out: {entry}; {entry.remedy}"]
    for domain, parsed in domains.items():
        lines += [parsed] if isinstance(parsed, str) else [f"{domain} is", *_name_lines(parsed)]
    click.echo(printable("\n".join(lines)))


def _parsed_or_why_not(domain: str) -> ParsedName | str:
    try:
        return parse_name(domain)
    except InvalidRequest as problem:
        return problem.cause


def _explain_identities(readings: list[Reading], as_json: bool) -> None:
    if as_json:
        documents = [reading._asdict() | {"clause": f"TS 23.003 {reading.clause}"} for reading in readings]
        click.echo(json.dumps({"identities": documents}, indent=1))
        return
    click.echo("\n\n".join("\n".join(_reading_lines(reading)) for reading in readings))


def _reading_lines(reading: Reading) -> list[str]:
    return [
        f"{reading.title} {reading.value} (TS 23.003 {reading.clause})",
        *(_identifier_line(key, value) for key, value in reading.fields.items()),
        *(f"  name {form}: {text}" for form, text in reading.names.items()),
        *(f"  note: {note}" for note in reading.notes),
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
    if isinstance(value, int):
        return f"  {key} {value} ({value:#x})"
    return f"  {key} {value}"
