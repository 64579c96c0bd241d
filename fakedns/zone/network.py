"""Several ZONE arguments, taken together."""

from collections.abc import Iterator, Sequence

from fakedns.zone.authority import joined
from fakedns.zone.hidden import Reach
from fakedns.zone.loading import Zone

_MAX_WARNINGS_SHOWN = 20


def warning_lines(zones: Sequence[Zone]) -> Iterator[str]:
    """What a command prints about the zones that it was given."""
    for zone in zones:
        yield from _shortened(zone.warnings, f"and more in {zone.origin}")
    if len(zones) > 1:
        yield from _shortened(list(_hidden_by_others(zones)), "and more records are hidden")


def _shortened(warnings: Sequence[str], more: str) -> Iterator[str]:
    for warning in warnings[:_MAX_WARNINGS_SHOWN]:
        yield f"warning: {warning}"
    if len(warnings) > _MAX_WARNINGS_SHOWN:
        yield f"warning: {more}; `conformance lint` shows more"


def _hidden_by_others(zones: Sequence[Zone]) -> Iterator[str]:
    together = Reach(joined(authority for zone in zones for authority in zone.authorities))
    if not together.can_hide:
        return
    for zone in zones:
        own = {authority.apex: authority for authority in zone.authorities}
        alone = Reach(own)
        for record in zone.records():
            text = together.why_hidden(record, own)
            if text and not alone.why_hidden(record, own):
                yield text
