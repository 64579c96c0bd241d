"""pytest fixtures. This module loads in every test run, so it imports the server only when a test asks for it.

It keeps to what pytest 6 and pluggy 0.13 have: no stash, no `request.path`, and wrappers of the old style.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from fakedns.errors import FakeDnsError

if TYPE_CHECKING:
    from fakedns.server import Server
    from fakedns.zone.loading import Zone

_SERVERS = "_fakedns_servers"  # An attribute of the test item.
_MAX_LINES_SHOWN = 200


def pytest_configure(config: pytest.Config) -> None:
    for marker in (
        "fakedns_zones(*zones): what fakedns_server serves: bundled names, paths, master-file text or Zone objects",
        "fakedns_fault(action, **keys): a fault rule for fakedns_server; may be repeated",
    ):
        config.addinivalue_line("markers", marker)


@pytest.fixture
def fakedns_factory(request: pytest.FixtureRequest) -> Iterator[Callable[..., Server]]:
    """Starts servers that stop with the test. Takes what the marker does, and `Server`'s keywords."""
    from fakedns.server import DEFAULT_ZONE, Server

    with ExitStack() as running:

        def start(
            *zones: Zone | str | os.PathLike[str], origin: str | None = None, view: str | None = None, **options: Any
        ) -> Server:
            if origin and view:
                raise FakeDnsError("origin is for a master file, and view for a named.conf", "give one of them")
            folder = Path(request.node.path if hasattr(request.node, "path") else request.node.fspath).parent
            loaded = [_load(zone, origin or view, folder) for zone in zones or [DEFAULT_ZONE]]
            faults = options.get("faults")
            if isinstance(faults, str | os.PathLike) and (folder / faults).exists():
                options["faults"] = folder / faults
            server = running.enter_context(Server(*loaded, **options))
            vars(request.node).setdefault(_SERVERS, []).append(server)
            return server

        yield start


@pytest.fixture
def fakedns_server(request: pytest.FixtureRequest, fakedns_factory: Callable[..., Server]) -> Server:
    """A running server of this test's own, with Annex A.3 unless `fakedns_zones` says otherwise."""
    zones = request.node.get_closest_marker("fakedns_zones")
    # Decorators apply from the bottom up; rules are meant from the top down, and the module's come first.
    markers = list(request.node.iter_markers("fakedns_fault"))
    faults = [_fault_of(marker) for marker in reversed(markers)]
    if zones is None:
        return fakedns_factory(faults=faults)
    unknown_keywords = zones.kwargs.keys() - {"origin", "view"}
    if unknown_keywords or not zones.args:
        raise FakeDnsError(
            "fakedns_zones takes zones, and the keyword origin or view", 'write fakedns_zones("annex-a4")'
        )
    return fakedns_factory(*zones.args, **zones.kwargs, faults=faults)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> Generator[None, Any, None]:
    servers: list[Server] = getattr(item, _SERVERS, [])
    if call.when == "call":
        _blame_broken_handlers(call, servers)
    outcome = yield
    if not servers or outcome.excinfo:
        return
    report = outcome.get_result()
    if report.failed:
        for server in servers:
            report.sections.append((f"fakedns journal, port {server.port}", _journal_text(server)))
    if call.when == "teardown":
        servers.clear()


def _blame_broken_handlers(call: pytest.CallInfo[None], servers: list[Server]) -> None:
    """A broken handler is the cause; whatever the test made of the SERVFAIL is only its effect."""
    for server in servers:
        failure = type(call).from_call(server.raise_failure, "call").excinfo
        if failure is None:
            continue
        if call.excinfo and failure.value.__context__ is None:
            failure.value.__context__ = call.excinfo.value
        call.excinfo = failure
        return


def _fault_of(marker: pytest.Mark) -> dict[str, Any]:
    if len(marker.args) > 1:
        raise FakeDnsError(f"fakedns_fault takes one action, not {marker.args}", "use a marker for each rule")
    if marker.args:
        return {"action": marker.args[0], **marker.kwargs}
    return dict(marker.kwargs)


def _journal_text(server: Server) -> str:
    lines = str(server.journal).splitlines()
    if not lines:
        return "(no queries)"
    if len(lines) > _MAX_LINES_SHOWN:
        lines = [f"(the last {_MAX_LINES_SHOWN} exchanges)", *lines[-_MAX_LINES_SHOWN:]]
    return "\n".join(lines)


def _load(zone: Zone | str | os.PathLike[str], origin: str | None, folder: Path) -> Zone:
    from fakedns.zone.loading import Zone, bundled_names, load_zone, shared_bundled

    if isinstance(zone, Zone):
        return zone
    text = os.fspath(zone)
    if text in bundled_names():
        return shared_bundled(text)
    if isinstance(zone, str) and _is_master_file_text(text, folder):
        return Zone.from_text(text, origin)
    argument = f"{origin}={text}" if origin else text
    return load_zone(argument, folder)


def _is_master_file_text(text: str, folder: Path) -> bool:
    """Several words are records, unless they name a file, as `path` or `ORIGIN=path`."""
    _, _, path = text.rpartition("=")
    return len(text.split()) > 1 and not os.path.exists(folder / path)
