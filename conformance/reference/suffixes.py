"""The `+ue-` and `+nc-` suffixes that a procedure asks for, and the order in which it gives them up."""

from typing import NamedTuple

from conformance.reference.options import Options
from conformance.reference.services import Service


class Suffixes(NamedTuple):
    usage: tuple[int, ...] = ()
    capabilities: tuple[str, ...] = ()

    def added_to(self, service: Service) -> Service:
        return service._replace(usage=self.usage, capabilities=self.capabilities)


def fallback_order(options: Options, app: str) -> list[Suffixes]:
    """Both suffixes, then each alone, then none (5.12.1.2). `app` is the kind of node that is sought."""
    usage = () if options.usage_type is None else (options.usage_type,)
    capabilities = _capabilities(options, app)
    attempts = [Suffixes(usage, capabilities), Suffixes(usage=usage), Suffixes(capabilities=capabilities), Suffixes()]
    return list(dict.fromkeys(attempts))


def _capabilities(options: Options, app: str) -> tuple[str, ...]:
    if not options.capability:
        return ()
    capabilities = options.capability.lower().split(".")
    if app == "x-3gpp-sgw":
        return tuple(capability for capability in capabilities if capability != "smf")  # 5.12.3.2: a PGW's only.
    return tuple(capabilities)
