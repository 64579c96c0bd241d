"""The reference engine at a terminal: `resolve` and `select`."""

import sys
from collections.abc import Callable
from random import Random
from typing import Any

import click
import msgspec

from conformance.commands.naming import identifier_options
from conformance.commands.options import FILE, F, bundle, json_flag, profile_option
from conformance.errors import InvalidRequest, LookupFailed
from conformance.protocol.reference_adapter import lists_of
from conformance.reference.engine import Engine
from conformance.reference.explain import draw_lines, explain
from conformance.reference.procedures import PROCEDURES
from conformance.reference.resolver import engine_for, split_keys
from conformance.reference.selection import Plan, Selection, carry_out
from conformance.reference.tree import Candidate
from fakedns.errors import printable
from fakedns.files import MAX_DOCUMENT_BYTES, parse_json, read_text
from fakedns.zone import load_zone

_TITLES = {"a": "SGW", "b": "PGW, with the first SGW", "control": "control interface of the first SGW"}


def _source_options(command: F) -> F:
    return bundle(
        click.option(
            "--server", "servers", multiple=True, metavar="HOST:PORT", help="Ask this server; may be repeated."
        ),
        click.option(
            "--zone", "zones", multiple=True, metavar="ZONE", help="Work offline on this zone; may be repeated."
        ),
        profile_option,
        click.option("--seed", type=int, help="Seed for the weighted draws."),
        click.option("--explain", "explaining", is_flag=True, help="Draw the candidate tree."),
        json_flag,
    )(command)


def _show(make_plan: Callable[[Engine], Plan], options: dict[str, Any]) -> None:
    """Exits with 1 when nothing is found."""
    if bool(options["servers"]) == bool(options["zones"]):
        raise InvalidRequest("there must be one source of records", "give either --server HOST:PORT or --zone ZONE")
    zones = [load_zone(zone) for zone in options["zones"]]
    plan = make_plan(engine_for((*options["servers"], *zones), options["profile"]))
    try:
        selection, failure = carry_out(plan, Random(options["seed"])), None
    except LookupFailed as problem:
        selection, failure = Selection([]), str(problem)
    lists = lists_of(selection, plan, is_pair=False)
    chosen = next(iter(selection.candidates), None)
    views = explain(plan, chosen, _plmn_domain(plan.first.source.name)) if options["explaining"] else []
    if options["as_json"]:
        extras = {key: value for key, value in (("error", failure), ("explain", views)) if value}
        click.echo(msgspec.json.format(msgspec.json.encode(lists | extras), indent=1))
    else:
        sections = ["\n".join(draw_lines(views)), "\n".join(_lines(lists)) if chosen else ""]
        if any(sections):
            click.echo("\n\n".join(filter(None, sections)))
    if not chosen:
        click.echo(f"error: {failure}" if failure else "no candidate was found; --explain shows why", err=True)
        sys.exit(1)


def _plmn_domain(name: str) -> str:
    return ".".join(name.lower().split(".")[-5:]) if name.lower().endswith(".3gppnetwork.org") else ""


def _lines(lists: dict[str, Any]) -> list[str]:
    def line(number: int, candidate: Candidate) -> str:
        port = [f"port {candidate.port}"] * (candidate.port is not None)
        facts = "  ".join([*candidate.services, *port, *candidate.ipv4, *candidate.ipv6])
        return printable(f"{number}. {candidate.host}\n   {facts}")

    lines = []
    for key, listed in lists.items():
        if key == "group":
            lines += [f"{name} {value:#06x}" for name, value in listed.items()]
        else:
            lines += [f"{_TITLES[key]}:"] if key in _TITLES else []
            lines += [line(number, candidate) for number, candidate in enumerate(listed, 1)]
    return lines


@click.command("resolve")
@click.argument("fqdn")
@click.option(
    "--service", "services", multiple=True, help="Such as x-3gpp-pgw:x-s5-gtp; may be repeated. By default all."
)
@click.argument("more_services", nargs=-1, metavar="[--service SERVICE ...]")
@_source_options
def resolve(fqdn: str, services: tuple[str, ...], more_services: tuple[str, ...], **options: Any) -> None:
    """Run one S-NAPTR procedure, and print the ordered candidates."""
    _show(lambda engine: engine.resolve(fqdn, services + more_services), options)


@click.command(
    "select",
    epilog="\b\nProcedures:\n"
    + "\n".join(f"  {name:<14}{each.title} ({each.clause})" for name, each in PROCEDURES.items()),
)
@click.argument("procedure")
@identifier_options
@click.option("--requester", help="The kind of node that asks.")
@click.option("--node", metavar="FQDN", help="The name of a known node.")
@click.option("--peer", metavar="HOST", help="The gateway already in use.")
@click.option(
    "--protocol", "protocols", multiple=True, type=click.Choice(["gtp", "pmip"]), help="What the UE's connections use."
)
@click.option("--service", "services", multiple=True, help="Look only for these.")
@click.option("--usage-type", type=int, help="The mapped UE usage type.")
@click.option("--capability", help="A network capability, such as nr.")
@click.option("--fallback/--no-fallback", default=True, help="Without a match, try again without the suffixes.")
@click.option("--prefer-ggsn", is_flag=True, help="A combined PGW and GGSN goes first.")
@click.option("--load", type=FILE, help="GTP-C load reports, in JSON.")
@click.option("--configuration", type=click.IntRange(1, 4), help="For gateway: the index in TS 23.060 table A.1.")
@click.option("--roaming", is_flag=True, help="For gateway: the UE roams.")
@_source_options
def select(procedure: str, **keys: Any) -> None:
    """Run a whole procedure from identifiers, and print the ordered result."""
    options = {key: keys.pop(key) for key in ("servers", "zones", "profile", "seed", "explaining", "as_json")}
    if path := keys["load"]:
        keys["load"] = parse_json(read_text(path, InvalidRequest, MAX_DOCUMENT_BYTES), str(path), InvalidRequest)
    request = split_keys({key: value for key, value in keys.items() if value != ()})
    _show(lambda engine: engine.select(procedure, *request), options)
