"""Checks of the name that a NAPTR, SRV or CNAME record points at."""

import re
from collections.abc import Iterator
from contextlib import suppress

from conformance.lint.hosts import is_marked
from conformance.lint.mistakes import Problem
from conformance.lint.network import Entry, Network
from conformance.lint.spelling import respell
from conformance.reference.stub import MAX_ALIASES
from fakedns.wire import ADDRESS_TYPES, ANY, CNAME, NAPTR, SRV, name_from_text, name_to_text, pointed_at, suffixes_of
from fakedns.zone import dangling

# Without its last dot, an address gets the origin after it.
_ADDRESS = re.compile(r"(?:\d{1,3}(?:\.\d{1,3}){3}|[0-9a-f]*:[0-9a-f]*:[0-9a-f:]*)(?=\.|$)")
_FLAG_FOR = {ADDRESS_TYPES: '"a"', (SRV,): '"s"', (NAPTR,): '""'}


class TargetChecks:
    def __init__(self, network: Network) -> None:
        self._answers = network.answers
        self._problems: dict[tuple[bytes, tuple[int, ...], int], list[Problem]] = {}

    def check(self, entry: Entry) -> list[Problem]:
        target, wanted_types = pointed_at(entry.type, entry.data)
        if entry.type == CNAME:
            target, wanted_types = entry.data, (ANY,)
        if not wanted_types:
            return []
        key = target, wanted_types, entry.type
        if key not in self._problems:
            self._problems[key] = list(self._check_target(*key, owner=entry.owner))
        return self._problems[key]

    def _check_target(
        self, target: bytes, wanted_types: tuple[int, ...], rtype: int, owner: bytes
    ) -> Iterator[Problem]:
        text = name_to_text(target)
        answer = self._answers.final(target.lower())
        address = _ADDRESS.match(text.lower())
        if address and not answer.data:
            remedy = "name a host here, and give the host the address"
            message = f"the address {address[0]} stands where a name must; {remedy}"
            yield Problem("error", "dangling", message, "RFC 3403 4.1", kind="address", cause=address[0])
            return
        meant = self._meant_by(target.lower(), owner)
        if meant:
            message = (
                f"the target {text} is outside the zones given, but {meant} is in them; check its dots and spelling"
            )
            yield Problem("warning", "dangling", message, "RFC 1035 5.1", kind="meant", cause=text, suggestion=meant)
        else:
            yield from self._check_existence(target, wanted_types, rtype)
        if answer.aliases >= MAX_ALIASES and not answer.loops:
            message = f"{text} lies behind {answer.aliases} aliases; resolvers give up sooner"
            yield Problem("warning", "depth", message, "RFC 1034 3.6.2", kind="aliases")
        if wanted_types == ADDRESS_TYPES and not is_marked(target.lower()):
            message = f"the host {text} begins with neither topon nor topoff"
            yield Problem("warning", "host-name", message, "4.3.2", cause=text)

    def _meant_by(self, target: bytes, owner: bytes) -> str | None:
        """The name in the zones that a target outside them would be, but for a stray last dot or a slip."""
        if not self._answers.direct(target).outside:
            return None
        choices = [target[:-1] + origin for origin in suffixes_of(owner)[:-1]]
        spelling = respell(name_to_text(target))
        if spelling and spelling.name:
            with suppress(ValueError):  # The right spelling may be too long.
                choices.append(name_from_text(spelling.name))
        existing = [name for name in choices if name in self._answers.names]
        return next((name_to_text(name) for name in existing if self._answers.direct(name).data), None)

    def _check_existence(self, target: bytes, wanted_types: tuple[int, ...], rtype: int) -> Iterator[Problem]:
        text = name_to_text(target)
        # Each alias of a chain answers for its own target. Only a NAPTR or SRV record knows what must be at the end.
        look_up = self._answers.direct if rtype == CNAME else self._answers.final
        answer = look_up(target.lower())
        if answer.outside:
            message = f"the target {text} is outside the zones given; give its zone too, to have it checked"
            yield Problem("note", "outside", message, "RFC 3958 2.2.4", cause=text)
            return
        missing = dangling(self._answers.zones, answer.name if answer.aliases else target, wanted_types)
        if not missing:
            return
        if text.lower().count(".3gppnetwork.org") > 1 and "trailing dot" not in missing:
            missing += "; is a trailing dot missing?"
        if answer.aliases:
            missing += f"; {text} is an alias of it"
        for types, flag in _FLAG_FOR.items():
            if rtype == NAPTR and not answer.data.keys().isdisjoint(types):
                missing += f"; its records need the flag {flag}"
                break
        yield Problem("error", "dangling", missing, "RFC 3958 2.2.4", kind=str(wanted_types), cause=text)
