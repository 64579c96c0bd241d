"""The reference engine at a terminal: `resolve` and `select`."""

import sys
from random import Random
from typing import Any

import click

from conformance.commands.name import identifier_options
from conformance.commands.options import FILE, bundle, json_flag, profile_option
from conformance.errors import InvalidRequest, LookupFailed
from conformance.reference.engine import Engine
from conformance.reference.procedures.plan import Plan, Selection, carry_out
from conformance.reference.procedures.refusals import unused_identifiers
from conformance.reference.procedures.table import PROCEDURES, procedure_named
from conformance.reference.resolver import engine_for, split_keys
from conformance.reports import selections
from conformance.subjects.adapter.reference_adapter import lists_of
from fakedns.errors import located
from fakedns.files import MAX_DOCUMENT_BYTES, parse_json, read_text
from fakedns.zone import ZoneSource, read_zone, warning_lines

# Where the records come from, and how the result is shown.
_common_options = bundle(
    click.option("--server", "servers", multiple=True, metavar="HOST:PORT", help="Ask this server; may be repeated."),
    click.option("--zone", "zones", multiple=True, metavar="ZONE", help="Work offline on this zone; may be repeated."),
    profile_option,
    click.option("--seed", type=int, help="Seed for the weighted draws."),
    click.option("--explain", "explaining", is_flag=True, help="Draw the candidate tree."),
    json_flag,
)


def _warnings(sources: list[ZoneSource]) -> list[str]:
    """Without those about targets that do not exist. The tree shows the ones that matter here."""
    missing = [note for source in sources for note in source.notes if note.kind == "missing-target"]
    # A warning has no kind of its own, but its note has: that is the same text, followed by a remedy.
    in_full = [f"warning: {located(note.message, note.file, note.line)}" for note in missing]
    lines = warning_lines([source.zone for source in sources])
    return [line for line in lines if not any(note.startswith(line) for note in in_full)]


def _engine(servers: tuple[str, ...], zones: tuple[str, ...], profile: str) -> Engine:
    if bool(servers) == bool(zones):
        raise InvalidRequest("there must be one source of records", "give either --server HOST:PORT or --zone ZONE")
    sources = [read_zone(zone) for zone in zones]
    for line in _warnings(sources):
        click.echo(line, err=True)
    return engine_for((*servers, *(source.zone for source in sources)), profile)


def _show(plan: Plan, seed: int | None, explaining: bool, as_json: bool) -> None:
    """Carries out the plan and prints the result. Exits with 1 when nothing is found."""
    failure = ""
    try:
        selection = carry_out(plan, Random(seed))
    except LookupFailed as problem:
        selection = Selection([])
        failure = str(problem)
    lists = lists_of(selection, plan, is_pair=False)
    chosen = selection.candidates[0] if selection.candidates else None
    views = selections.views_of(plan, chosen) if explaining else []
    if as_json:
        click.echo(selections.selection_json(lists, views, failure))
    elif chosen or views:
        click.echo(selections.selection_text(lists if chosen else {}, views))
    if not chosen:
        click.echo(selections.why_empty(failure), err=True)
        sys.exit(1)
    for note in selections.notes_on_failures(plan):
        click.echo(note, err=True)


@click.command("resolve")
@click.argument("fqdn")
@click.option(
    "--service", "services", multiple=True, help="Such as x-3gpp-pgw:x-s5-gtp; may be repeated. By default all."
)
@click.argument("more_services", nargs=-1, metavar="[--service SERVICE ...]")
@_common_options
def resolve(fqdn: str, services: tuple[str, ...], more_services: tuple[str, ...], **options: Any) -> None:
    """Run one S-NAPTR procedure, and print the ordered candidates."""
    engine = _engine(options.pop("servers"), options.pop("zones"), options.pop("profile"))
    _show(engine.resolve(fqdn, services + more_services), **options)


def _procedures_help() -> str:
    lines = ["\b", "Procedures:"]  # The first line tells click not to wrap the others.
    for name, procedure in PROCEDURES.items():
        lines.append(f"  {name:<14}{procedure.title} ({procedure.clause})")
    return "\n".join(lines)


@click.command("select", epilog=_procedures_help())
@click.argument("procedure")
@identifier_options
@click.option("--requester", help="The kind of node that asks.")
@click.option("--node", metavar="FQDN", help="The name of a known node; for sgw, that of the PGW in use.")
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
@_common_options
def select(procedure: str, profile: str, seed: int | None, explaining: bool, as_json: bool, **options: Any) -> None:
    """Run a whole procedure from identifiers, and print the ordered result."""
    servers, zones = options.pop("servers"), options.pop("zones")
    keys = _request_keys(options)
    identity, procedure_options = split_keys(keys, procedure)
    given = [key for key, value in keys.items() if value is not None]
    plan = _engine(servers, zones, profile).select_as_asked(procedure, identity, procedure_options, given)
    row = procedure_named(procedure, profile)
    unused = unused_identifiers(row, procedure_options.requester, given)
    for note in selections.notes_on_request(procedure, plan, unused, procedure_options.load):
        click.echo(note, err=True)
    _show(plan, seed, explaining, as_json)


def _request_keys(options: dict[str, Any]) -> dict[str, Any]:
    """The options of `select` that belong to the request, with the load file read."""
    # A repeatable option that was not given is an empty tuple.
    keys = {name: value for name, value in options.items() if value != ()}
    if path := keys["load"]:
        text = read_text(path, InvalidRequest, MAX_DOCUMENT_BYTES)
        keys["load"] = parse_json(text, str(path), InvalidRequest)
    return keys
