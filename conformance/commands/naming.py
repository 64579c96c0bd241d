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


def identifier_options(command: F) -> F:
    def option(key: str) -> Callable[[F], F]:
        return click.option(
            f"--{key.replace('_', '-')}", metavar="NUMBER" if key in NUMBERS else "TEXT", help=_HELP.get(key)
        )

    return bundle(*map(option, IDENTIFIERS))(command)


@click.command("name")
@click.argument("subject", required=False, metavar="[FORM | NAME]")
@identifier_options
@json_flag
def name(subject: str | None, as_json: bool, **identifiers: Any) -> None:
    """Build a TS 23.003 name of a FORM from identifiers, or explain a NAME. With neither, list the forms."""
    if subject is None:
        listed = [
            {"form": form, "clause": each.clause, "title": each.title, "needs": needs(form)}
            for form, each in FORMS.items()
        ]
        lines = [
            f"{form:<26}{each.title} ({each.clause}): {describe_keys(needs(form))}" for form, each in FORMS.items()
        ]
        click.echo(json.dumps(listed, indent=1) if as_json else "\n".join(lines))
    elif subject.lower().startswith(("topon.", "topoff.")):
        facts = {
            "form": "host",
            "clause": "TS 29.303 4.3.2",
            "topon": subject.lower().startswith("topon."),
            "node": node_name(subject),
        }
        click.echo(
            json.dumps(facts) if as_json else printable(f"a host name ({facts['clause']}) of the node {facts['node']}")
        )
    else:
        text = subject if "." in subject else build_name(subject, **identifiers)
        form, parsed = parse_name(text)
        clause = f"TS 23.003 {FORMS[form].clause}"
        if as_json:
            click.echo(json.dumps({"name": text, "form": form, "clause": clause, "identifiers": parsed}))
        elif text is subject:
            click.echo(f"{form}: {FORMS[form].title} ({clause})")
            click.echo(
                "\n".join(
                    f"  {key} {value}" + (f" ({value:#x})" if key in NUMBERS else "") for key, value in parsed.items()
                )
            )
        else:
            click.echo(text)
