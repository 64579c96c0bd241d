"""The `+ue-` and `+nc-` suffixes that a procedure asks for, and the order in which it gives them up."""

from conformance.reference.procedures.options import Options
from conformance.reference.snaptr.services import ServiceTag

Services = tuple[ServiceTag, ...]


def with_suffixes(service: ServiceTag, options: Options) -> ServiceTag:
    """The service with the options' suffixes where it has none of its own."""
    usage = () if options.usage_type is None else (options.usage_type,)
    capabilities = capabilities_for(service.app, options)
    return service._replace(usage=service.usage or usage, capabilities=service.capabilities or capabilities)


def plain(service: ServiceTag) -> ServiceTag:
    return ServiceTag(*service.pair)


def fallback_order(services: Services) -> list[Services]:
    """Both suffixes, then each alone, then none (5.12.1.2)."""
    with_usage = tuple(service._replace(capabilities=()) for service in services)
    with_capabilities = tuple(service._replace(usage=()) for service in services)
    with_none = tuple(map(plain, services))
    later = [attempt for attempt in (with_usage, with_capabilities) if attempt != with_none]
    return list(dict.fromkeys([services, *later, with_none]))


def capabilities_for(app: str, options: Options) -> tuple[str, ...]:
    """`app` is the kind of node that is sought."""
    if not options.capability:
        return ()
    capabilities = options.capability.lower().split(".")
    if app == "x-3gpp-sgw":
        return tuple(capability for capability in capabilities if capability != "smf")  # 5.12.3.2: a PGW's only.
    return tuple(capabilities)
