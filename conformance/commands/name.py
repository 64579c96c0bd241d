"""`conformance name`, and the identifier options that `select` has too."""

from collections.abc import Callable
from typing import Any

import click

from conformance.commands.options import F, bundle, json_flag
from conformance.errors import InvalidRequest
from conformance.reference.names.fqdns import UnknownName, build_name, parse_name
from conformance.reference.names.identity import ALIASES, IDENTIFIERS, NUMBERS, read_given
from conformance.reference.names.left_out import left_out_for
from conformance.reference.names.trace_explanations import explain_identities
from conformance.reference.names.traced_identities import TRACED
from conformance.reference.procedures.pairing import has_topology_label
from conformance.reports.names import about_host, about_identities, about_left_out, about_name, form_list, left_out_list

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
        click.echo(left_out_list(as_json))
    elif subject is None and traced:
        click.echo(about_identities(explain_identities(read_given(identifiers)), as_json))
    elif subject is None:
        click.echo(form_list(as_json))
    elif has_topology_label(subject):
        click.echo(about_host(subject, as_json))
    elif is_a_name:
        click.echo(_explanation(subject, as_json))
    else:
        built = build_name(subject, **identifiers)
        parsed = parse_name(built)  # Refuses a name that cannot be read back.
        click.echo(about_name(built, parsed, as_json) if as_json else built)


def _explanation(text: str, as_json: bool) -> str:
    try:
        return about_name(text, parse_name(text), as_json)
    except UnknownName:
        bare = text.strip().removesuffix(".")
        left_out = left_out_for(bare)
        if left_out is None or left_out.is_misprint:
            raise
        return about_left_out(bare, left_out, as_json)
