"""Picks a view of a named.conf, and lists its primary zones."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError, clip, suggest
from fakedns.files.conf.including import Includer, value_of
from fakedns.files.conf.paths import Finder
from fakedns.files.conf.syntax import Statement, missing_semicolon
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.foreign import from_raw
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.source import Source
from fakedns.wire.names import name_from_text, name_to_text

MAX_ZONES = 10_000

_PRIMARY = ("primary", "master")
_OTHER_TYPES = ("secondary", "slave", "mirror", "stub", "static-stub", "forward", "hint", "redirect", "delegation-only")
_INTERNET = ("in", "class1")
_OTHER_CLASSES = ("ch", "chaos", "hs", "hesiod")
_ZONES_ELSEWHERE = ("dlz", "dyndb", "catalog-zones", "allow-new-zones")
_INHERITED = ("masterfile-format", "check-names", "max-records-per-type", *_ZONES_ELSEWHERE)
_TOP_LEVEL = (
    "acl controls dlz dnssec-policy dyndb http key key-store logging lwres managed-keys masters options "
    "parental-agents plugin primaries remote-servers server statistics-channels template tls trust-anchors "
    "trusted-keys view zone include"
)


class Checks(NamedTuple):
    """The settings that decide what BIND refuses."""

    names: bool = True  # check-names is `fail`.
    max_records: int = 100  # Of one type at one name, since 9.18.28. 0 is no limit.


class Primary(NamedTuple):
    origin: bytes
    path: Path
    checks: Checks
    statement: Statement


class Configuration(NamedTuple):
    primaries: list[Primary]
    files: list[Path]
    finder: Finder
    remarks: list[Remark]


class _Declared(NamedTuple):
    statement: Statement
    origin: bytes
    settings: list[Statement]  # The zone's own, then its view's, then the options.
    dns_class: str


def read_configuration(source: Source, view: str | None) -> Configuration:
    remarks: list[Remark] = []
    finder = Finder(source.path, remarks)
    includer = Includer(finder, remarks)
    top = includer.statements_of(source)
    _check_statements(top, is_top=True)
    options = [setting for statement in _all(top, "options") for setting in statement.block or []]
    _check_no_zone_in(options)
    options = _inherited(options)
    views = _views(top, options)
    outside = [_declare(statement, options, "in") for statement in _all(top, "zone")]
    everywhere = [*outside, *(zone for zones in views.values() for zone in zones)]
    if len(everywhere) > MAX_ZONES:
        raise ZoneError(f"it names more than {MAX_ZONES:,} zones", "keep those that you need", str(source.path))
    finder.expect(value_of(file) for zone in everywhere for file in _all(zone.statement.block or [], "file"))

    chosen = _chosen(views, view, str(source.path))
    if views:
        text = "this zone is outside the views; serving it in each"
        remarks += [_remark(notes.OUTSIDE_VIEWS, text, zone.statement) for zone in outside]
    settings = chosen[0].settings if chosen else options
    remarks += _zones_elsewhere([*top, *settings])
    zones = [*outside, *chosen]
    _check_distinct(zones)
    by_view = {(name, zone.origin): zone for name, members in views.items() for zone in members}
    primaries = [primary for zone in zones if (primary := _primary(_followed(zone, by_view), finder, remarks))]
    if not primaries:
        remedy = "give the named.conf of the primary server, or transfer a zone with `dig @SERVER ZONE AXFR`"
        raise ZoneError(
            "this named.conf names no primary zone" + (" in this view" if views else ""), remedy, str(source.path)
        )
    return Configuration(primaries, includer.files, finder, remarks)


def _all(statements: list[Statement], keyword: str) -> list[Statement]:
    return [statement for statement in statements if statement.keyword == keyword]


def _inherited(statements: list[Statement]) -> list[Statement]:
    return [statement for statement in statements if statement.keyword in _INHERITED]


def _remark(kind: notes.Kind, text: str, statement: Statement) -> Remark:
    return Remark(kind, text, statement.file, statement.line)


def _check_statements(statements: list[Statement], is_top: bool) -> None:
    """A zone must not vanish into the statement before it, or under a misspelt keyword."""
    known = _TOP_LEVEL.split()
    for statement in statements:
        later_words = {word.lower() for word in statement.words[2:]}
        runs_on = statement.words_after_block and (is_top or statement.keyword == "zone")
        next_word = statement.words[-statement.words_after_block].lower() if statement.words_after_block else ""
        if runs_on or next_word in known or not later_words.isdisjoint(("zone", "include")):
            raise missing_semicolon(statement)
        is_like_zone = any(inner.keyword in ("type", "in-view") for inner in statement.block or [])
        if statement.keyword not in known and (is_top or is_like_zone):
            nearest = get_close_matches(statement.keyword[:100], known, n=1)
            remedy = f"did you mean {nearest[0]!r}?" if nearest else "check the braces above; a comment begins with //"
            raise statement.error("a named.conf has no such statement", remedy)
        if statement.keyword not in ("view", "options"):
            _check_no_zone_in(statement.block or [])


def _check_no_zone_in(block: list[Statement]) -> None:
    for statement in block:
        if statement.keyword in ("zone", "view") and statement.block is not None:
            raise statement.error(
                f"a {statement.keyword} cannot stand in this block", "close the block above with '};'"
            )


def _name_and_class(statement: Statement, default_class: str) -> tuple[str, str]:
    keyword, *rest = statement.words
    dns_class = rest[1].lower() if len(rest) > 1 else default_class
    if not rest or not rest[0] or rest[2:] or statement.block is None or dns_class not in (*_INTERNET, *_OTHER_CLASSES):
        raise statement.error(f"bad {keyword} statement", f'write {keyword} "NAME" [IN] {{ ... }};')
    return rest[0], dns_class


def _views(top: list[Statement], options: list[Statement]) -> dict[str, list[_Declared]]:
    """Those of class IN."""
    views: dict[str, list[_Declared]] = {}
    for view in _all(top, "view"):
        name, dns_class = _name_and_class(view, "in")
        block = view.block or []
        _check_statements(block, is_top=False)
        _check_no_zone_in(_all(block, "view"))
        if dns_class not in _INTERNET:
            continue
        if name in views:
            raise view.error(f"there is already a view called {clip(name)!r}", "rename one of them")
        inherited = _inherited(block) + options
        views[name] = [_declare(statement, inherited, dns_class) for statement in _all(block, "zone")]
    return views


def _declare(statement: Statement, inherited: list[Statement], default_class: str) -> _Declared:
    name, dns_class = _name_and_class(statement, default_class)
    try:
        origin = name_from_text(name).lower()
    except ValueError as problem:
        raise statement.error(f"bad zone name: {problem}", "correct it") from None
    return _Declared(statement, origin, [*(statement.block or []), *inherited], dns_class)


def _chosen(views: dict[str, list[_Declared]], view: str | None, file: str) -> list[_Declared]:
    if not views and view not in (None, "_default"):
        cause = f"this named.conf has no views, so none is called {clip(view or '')!r}"
        raise ZoneError(cause, "give its path alone: each zone takes its origin from it", file)
    if not views:
        return []
    first = next(iter(views))
    if view is None and len(views) == 1:
        return views[first]
    if view in views:
        return views[view]
    listed = clip(", ".join(views), 500)
    cause = f"it has the views {listed}" if view is None else f"no view is called {clip(view)!r} (it has {listed})"
    raise ZoneError(cause, f"pick one as VIEW=path, such as {first}={file}", file)


def _zones_elsewhere(statements: list[Statement]) -> Iterator[Remark]:
    for statement in statements:
        is_off = statement.words[-1:] in (["no"], ["false"], ["0"])
        if statement.keyword in _ZONES_ELSEWHERE and not is_off:
            yield _remark(notes.UNREAD_ZONES, f"the zones that come by {statement.keyword} are not read", statement)


def _check_distinct(zones: list[_Declared]) -> None:
    seen: dict[tuple[bytes, bool, bool], Statement] = {}
    for zone in zones:
        holds_data = _own(zone, "type").lower() not in ("hint", "redirect")
        first = seen.setdefault((zone.origin, zone.dns_class in _INTERNET, holds_data), zone.statement)
        if first is not zone.statement:
            cause = f"the zone {name_to_text(zone.origin)} is also at {first.file}:{first.line}"
            raise zone.statement.error(cause, "remove one of them")


def _own(zone: _Declared, keyword: str) -> str:
    """A setting of the zone's own, or "" without it."""
    found = _all(zone.statement.block or [], keyword)
    if len(found) > 1:
        raise found[1].error(f"the zone has a second {keyword}", "keep one")
    return value_of(found[0]) if found else ""


def _followed(zone: _Declared, by_view: dict[tuple[str, bytes], _Declared]) -> _Declared:
    view = _own(zone, "in-view")
    if not view:
        return zone
    other = by_view.get((view, zone.origin))
    if other and not _own(other, "in-view"):
        return other
    cause = f"no view called {clip(view)!r} holds the zone {name_to_text(zone.origin)}"
    raise zone.statement.error(cause, "name the view that has its type and file")


def _primary(zone: _Declared, finder: Finder, remarks: list[Remark]) -> Primary | None:
    statement = zone.statement
    name = name_to_text(zone.origin)
    zone_type = _own(zone, "type").lower()
    if zone_type not in (*_PRIMARY, *_OTHER_TYPES):
        hint = suggest(zone_type, (*_PRIMARY, *_OTHER_TYPES)) if zone_type else "add `type primary;`"
        raise statement.error(f"the zone {name} has no known type", hint)
    if zone_type not in _PRIMARY or zone.dns_class not in _INTERNET:
        reason = f"type {zone_type}" if zone.dns_class in _INTERNET else f"class {zone.dns_class.upper()}"
        remarks.append(_remark(notes.SKIPPED_ZONE, f"skipping the zone {name}, of {reason}", statement))
        return None
    file = _own(zone, "file")
    if not file:
        remedy = f'add `file "PATH";`, or transfer it with `dig @SERVER {name} AXFR`'
        raise statement.error(f"the primary zone {name} has no file", remedy)
    form = next(map(value_of, _all(zone.settings, "masterfile-format")), "text").lower()
    if form != "text":
        cause = f"the zone {name} is in BIND's {clip(form)} format"
        raise statement.error(cause, from_raw(name, file, form) + ", and name that file with `masterfile-format text;`")
    path = finder.find(file, statement)
    return Primary(zone.origin, path, _checks(zone.settings), statement)


def _checks(settings: list[Statement]) -> Checks:
    checks = Checks()
    for setting in reversed(settings):  # The zone's own come last, and win.
        match [word.lower() for word in setting.words]:
            case ["check-names", mode] | ["check-names", "primary" | "master", mode]:
                checks = checks._replace(names=mode == "fail")
            case ["max-records-per-type", limit] if limit.isdecimal():
                checks = checks._replace(max_records=int(limit[:12]))
    return checks
