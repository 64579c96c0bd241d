"""`conformance name`, and the identifier options that `select` has too."""

import json
from collections.abc import Callable
from typing import Any

import click

from conformance.commands.options import F, bundle, json_flag
from conformance.reference.identity import IDENTIFIERS, NUMBERS
from conformance.reference.name_forms import FORMS
from conformance.reference.names import build_name, describe_keys, needs, parse_name
from conformance.reference.pairing import node_name
from fakedns.errors import printable

_HELP = {"plmn": "MCC and MNC, as 311-990.", "apn": "A network identifier, or a full APN ending in .gprs."}
_HOST_NAME_CLAUSE = "TS 29.303 4.3.2"


def identifier_options(command: F) -> F:
    def option(key: str) -> Callable[[F], F]:
        flag = "--" + key.replace("_", "-")
        metavar = "NUMBER" if key in NUMBERS else "TEXT"
        return click.option(flag, metavar=metavar, help=_HELP.get(key))

    options = [option(key) for key in IDENTIFIERS]
    return bundle(*options)(command)


@click.command("name")
@click.argument("subject", required=False, metavar="[FORM | NAME]")
@identifier_options
@json_flag
def name(subject: str | None, as_json: bool, **identifiers: Any) -> None:
    """Build a TS 23.003 name of a FORM from identifiers, or explain a NAME. With neither, list the forms."""
    if subject is None:
        _list_forms(as_json)
    elif subject.lower().startswith(("topon.", "topoff.")):
        _explain_host_name(subject, as_json)
    elif "." in subject:
        _explain_name(subject, as_json)
    elif as_json:
        _explain_name(build_name(subject, **identifiers), as_json)
    else:
        built = build_name(subject, **identifiers)
        parse_name(built)  # Refuses a name that cannot be read back.
        click.echo(built)


def _list_forms(as_json: bool) -> None:
    if as_json:
        forms = [
            {"form": key, "clause": form.clause, "title": form.title, "needs": needs(key)}
            for key, form in FORMS.items()
        ]
        click.echo(json.dumps(forms, indent=1))
        return
    for key, form in FORMS.items():
        click.echo(f"{key:<26}{form.title} ({form.clause}): {describe_keys(needs(key))}")


def _explain_host_name(host: str, as_json: bool) -> None:
    node = node_name(host)
    if as_json:
        topon = host.lower().startswith("topon.")
        click.echo(json.dumps({"form": "host", "clause": _HOST_NAME_CLAUSE, "topon": topon, "node": node}))
    else:
        click.echo(printable(f"a host name ({_HOST_NAME_CLAUSE}) of the node {node}"))


def _explain_name(text: str, as_json: bool) -> None:
    form, identifiers = parse_name(text)
    clause = f"TS 23.003 {FORMS[form].clause}"
    if as_json:
        click.echo(json.dumps({"name": text, "form": form, "clause": clause, "identifiers": identifiers}))
        return
    click.echo(f"{form}: {FORMS[form].title} ({clause})")
    lines = [_identifier_line(key, value) for key, value in identifiers.items()]
    click.echo("\n".join(lines))


def _identifier_line(key: str, value: Any) -> str:
    if key in NUMBERS:
        return f"  {key} {value} ({value:#x})"
    return f"  {key} {value}"
