"""Actions that keep a reply's meaning, and change how it is laid out."""

from collections.abc import Callable
from itertools import chain, zip_longest
from typing import Literal

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule
from fakedns.faults.sections import section_of
from fakedns.wire.records import Section, records_of

_SECTIONS = ("answer", "authority", "additional")


class _SectionRule(Rule):
    section: Literal["answer", "authority", "additional"] | None = None

    def _change_sections(self, draft: Draft, change: Callable[[Section], Section]) -> None:
        names = (self.section,) if self.section else _SECTIONS
        for name in names:
            changed = change(getattr(draft.reply, name))
            draft.reply = draft.reply._replace(**{name: changed})  # type: ignore[arg-type]


class SwapOwnerCase(_SectionRule, tag="swap-owner-case"):
    """Each owner has the opposite letter case, so it is spelt unlike the question or record that leads to it."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        self._change_sections(draft, _with_swapped_owners)


def _with_swapped_owners(section: Section) -> Section:
    # A label's length is at most 63, so it is never a letter.
    return tuple(rrset._replace(name=rrset.name.swapcase()) for rrset in section)


class RrsetOrder(_SectionRule, tag="rrset-order", kw_only=True):
    """The RRsets of a section come last to first, or take turns with one record each."""

    order: Literal["reversed", "interleaved"]

    def apply(self, draft: Draft, firing: Firing) -> None:
        self._change_sections(draft, _reversed if self.order == "reversed" else _interleaved)


def _reversed(section: Section) -> Section:
    return section[::-1]


def _interleaved(section: Section) -> Section:
    turns = zip_longest(*(records_of([rrset]) for rrset in section))
    return section_of(record for record in chain.from_iterable(turns) if record is not None)
