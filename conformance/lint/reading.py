"""The reader's notes as findings: what BIND would refuse, and guesses that change an answer."""

from collections.abc import Iterator

from conformance.lint.mistakes import Finding, Place, Problem, Severity
from fakedns.zone import Note, ZoneSource

_OWN_CHECK = "missing-target"  # Only the joined zones can tell.
_OF_A_FRAGMENT = ("no-apex", "no-ttl")  # The file that includes it has the SOA, the NS and the $TTL.


def check_notes(source: ZoneSource) -> Iterator[Finding]:
    is_fragment = _is_fragment(source)
    for note in source.notes:
        if _is_harmless(note, is_fragment) or note.kind == _OWN_CHECK:
            continue
        is_refused = note.weight == "refused"
        severity: Severity = "error" if is_refused else "warning"
        message = f"{note.message} (BIND refuses this zone)" if is_refused else note.message
        cause = f"{note.file}:{note.line}"
        yield Place(note.file, note.line), Problem(severity, note.kind, message, note.clause, cause=cause)


def harmless_notes(source: ZoneSource) -> list[Note]:
    is_fragment = _is_fragment(source)
    return [note for note in source.notes if _is_harmless(note, is_fragment) and note.kind != _OWN_CHECK]


def _is_fragment(source: ZoneSource) -> bool:
    """A lone file with neither SOA nor NS. What a named.conf names is a whole zone."""
    return not source.is_configuration and any(note.kind == "no-apex" for note in source.notes)


def _is_harmless(note: Note, is_fragment: bool) -> bool:
    return note.weight == "harmless" or (is_fragment and note.kind in _OF_A_FRAGMENT)
