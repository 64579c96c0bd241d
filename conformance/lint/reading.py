"""The reader's notes as findings: what BIND would refuse, and guesses that change an answer."""

from collections.abc import Iterator

from conformance.lint.mistakes import Finding, Place, Problem, Severity
from conformance.lint.network import Network
from fakedns.zone import Note, ZoneSource

_OWN_CHECK = "missing-target"  # Only the joined zones can tell.
_FRAGMENT_SEVERITY: Severity = "warning"


def check_notes(source: ZoneSource, network: Network) -> Iterator[Finding]:
    is_fragment = any(note.kind == "no-apex" for note in source.notes)
    is_ours = any(item.record.name.lower() in network.naptr_owners for item in source.records)
    for note in source.notes:
        if note.weight == "harmless" or note.kind == _OWN_CHECK:
            continue
        severity: Severity = "error" if note.weight == "refused" else "warning"
        message = note.message
        if is_fragment and note.kind == "no-ttl":
            continue  # The file that includes a fragment has the $TTL.
        if note.kind == "no-apex":
            if not is_ours:
                continue
            severity = _FRAGMENT_SEVERITY
        elif note.weight == "refused":
            message += " (BIND refuses this zone)"
        cause = f"{note.file}:{note.line}"
        yield Place(note.file, note.line), Problem(severity, note.kind, message, note.clause, cause=cause)


def harmless_notes(source: ZoneSource) -> list[Note]:
    return [note for note in source.notes if note.weight == "harmless" and note.kind != _OWN_CHECK]
