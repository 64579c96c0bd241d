"""Actions that keep a reply's meaning, and change how it is laid out."""

import struct
from collections.abc import Callable
from itertools import chain, zip_longest
from typing import Literal

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule, Size
from fakedns.faults.sections import section_of
from fakedns.wire.encoding import encode_reply
from fakedns.wire.records import Section, records_of

_SECTIONS = ("answer", "authority", "additional")
_OPTION_FIELDS = struct.Struct("!HH")  # Code and length (RFC 6891 6.1.2).
_PADDING = 12  # RFC 7830 3
_UNKNOWN_OPTION = 65432  # From the range for local use (RFC 6891 9).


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


class NoCompression(Rule, tag="no-compression"):
    """Every name is written in full."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.layout = draft.layout._replace(compress=False)


class OptFirst(Rule, tag="opt-first"):
    """The OPT record stands first in the additional section, where it may stand anywhere (RFC 6891 6.1.1)."""

    only_with_edns = True

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.layout = draft.layout._replace(opt_first=True)


class EdnsPadding(Rule, tag="edns-padding"):
    """The OPT record carries an unknown option, and `size` bytes of padding (RFC 7830)."""

    only_with_edns = True
    size: Size = 128

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        if reply.edns is None:
            return
        # Even a truncated reply has the OPT record, so that much must fit (RFC 7830 4).
        unpadded = reply.edns._replace(options=_options(padding=0))
        shortest = reply.emptied(reply.rcode)._replace(edns=unpadded)
        room = max(draft.limit - len(encode_reply(shortest, draft.limit)), 0)
        padded = reply.edns._replace(options=_options(padding=min(self.size, room)))
        draft.reply = reply._replace(edns=padded)


def _options(padding: int) -> bytes:
    return _option(_UNKNOWN_OPTION, b"test") + _option(_PADDING, bytes(padding))


def _option(code: int, data: bytes) -> bytes:
    return _OPTION_FIELDS.pack(code, len(data)) + data
