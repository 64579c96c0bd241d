"""Cases of a given size, with which a limit is measured. Each passes up to the resolver's limit and fails beyond it."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from conformance.cases.file_format import Case, Step

_HOST = '{{name}} NAPTR 10 10 "a" "{{service}}" "" {}'
_LENGTH_OF_THE_REST = len("topoff.s5..nodes.epc.mnc100.mcc900.3gppnetwork.org")


class Scale(NamedTuple):
    """The resolver must pass the case of size `least` for the measure to mean anything."""

    least: int
    most: int
    case_of: Callable[[int], Case]


def scale_for(limit: str, service: str) -> Scale:
    """`service` is what `{service}` stands for."""
    return {
        "list": Scale(2, 4, _list),
        "records": Scale(1, 200, _records),
        "targets": Scale(1, 60, _targets),
        "depth": Scale(1, 30, _depth),
        "aliases": Scale(1, 16, _aliases),
        "addresses": Scale(1, 24, _addresses),
        "name": Scale(_LENGTH_OF_THE_REST + 2, 253, _name),
        "field": Scale(len(service) + 4, 255, lambda length: _field(length - len(service))),
    }[limit]


def ttl_case() -> Case:
    """Its second step is asked again each second until it passes."""
    record = '{{name}} 1 NAPTR 10 10 "a" "{{service}}" "" {}'
    changed = Step(wait=1.5, replace=record.format("{gw2}"))
    return Case(id="limit/ttl", zone=record.format("{gw1}"), then=[changed])


def _case(name: str, size: int, lines: list[str]) -> Case:
    return Case(id=f"limit/{name}-{size}", zone="\n".join(lines))


def _list(count: int) -> Case:
    lines = [f'{{name}} NAPTR {number} 10 "a" "{{service}}" "" {{gw{number}}}' for number in range(1, count + 1)]
    return _case("list", count, lines)


def _records(count: int) -> Case:
    """The best is last."""
    lines = [f'{{name}} NAPTR {number} 10 "a" "{{service}}" "" {{gw{number}}}' for number in range(count, 0, -1)]
    return _case("records", count, lines)


def _targets(count: int) -> Case:
    lines = [f"_s5._udp.pool.nodes SRV {number} 0 2123 {{gw{number}}}" for number in range(count, 0, -1)]
    return _case("targets", count, ['{name} NAPTR 10 10 "s" "{service}" "" _s5._udp.pool.nodes', *lines])


def _depth(count: int) -> Case:
    owners = ["{name}", *(f"hop{number}.nodes" for number in range(count))]
    lines = [f'{owner} NAPTR 10 10 "" "{{service}}" "" {target}' for owner, target in pairwise(owners)]
    return _case("depth", count, [*lines, f'{owners[-1]} NAPTR 10 10 "a" "{{service}}" "" {{gw1}}'])


def _aliases(count: int) -> Case:
    names = [*(f"topoff.s5.alias{number}.nodes" for number in range(count)), "{gw1}"]
    lines = [f"{owner} CNAME {target}" for owner, target in pairwise(names)]
    return _case("aliases", count, [_HOST.format(names[0]), *lines])


def _addresses(count: int) -> Case:
    lines = [f"topoff.s5.gw1.nodes A 192.0.2.{number}" for number in range(1, count + 1)]
    return _case("addresses", count, [_HOST.format("topoff.s5.gw1.nodes"), *lines])


def _name(length: int) -> Case:
    filler = list("x" * (length - _LENGTH_OF_THE_REST))
    for dot in range(40, len(filler) - 1, 41):
        filler[dot] = "."
    return _case("name", length, [_HOST.format(f"{{topoff.s5.{''.join(filler)}}}")])


def _field(extra_length: int) -> Case:
    """Other protocols come first, so that the wanted one ends the field."""
    filler = list(":" + "x" * (extra_length - 1))
    for colon in range(25, len(filler) - 1, 25):
        filler[colon] = ":"
    line = f'{{name}} NAPTR 10 10 "a" "{{app}}{"".join(filler)}:{{protocol}}" "" {{gw1}}'
    return _case("field", extra_length, [line])
