"""Checks of the name that a NAPTR, SRV or CNAME record points at."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem, error, warning
from fakedns.wire import ADDRESS_TYPES, ANY, CNAME, labels_of, name_to_text, pointed_at
from fakedns.zone import Authorities, dangling


def check_target(zones: Authorities, rtype: int, data: bytes) -> Iterator[Problem]:
    target, wanted_types = pointed_at(rtype, data)
    if rtype == CNAME:
        wanted_types = (ANY,)
    if not wanted_types:
        return
    what_is_missing = dangling(zones, target, wanted_types)
    if what_is_missing:
        yield error("dangling", what_is_missing, clause="RFC 3958 2.2.4")
    if wanted_types == ADDRESS_TYPES:
        first_label = labels_of(target.lower())[0]
        if first_label not in (b"topon", b"topoff"):
            message = f"the host {name_to_text(target)} begins with neither topon nor topoff"
            yield warning("host-name", message, clause="4.3.2")
