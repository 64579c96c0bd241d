"""The resolver under test, as the command line or a pytest module describes it."""

import os
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from conformance.errors import AdapterError
from conformance.model.protocol import Field
from conformance.subjects.adapter.long_lived import Adapter, Contact, ProcessAdapter, ReferenceAdapter
from conformance.subjects.adapter.one_shot import OneShotAdapter, one_shot_hello
from conformance.subjects.adapter.subject import DEFAULT_TIMEOUT, AdapterSettings
from fakedns.errors import printable
from fakedns.wire import LOOPBACK, parse_address

_ANY_PORT = 0


@dataclass(frozen=True)
class Target:
    command: Sequence[str] = ()
    reference: bool = False
    profile: str = "v18"
    timeout: float = DEFAULT_TIMEOUT
    case_timeout: float | None = None
    listen: str | None = None
    advertise: str | None = None
    behind_cache: bool = False
    one_shot: bool = False
    offers: Sequence[str] = ()
    limit: int | None = None
    ipv4_only: bool = False

    def settings(self, seed: int) -> AdapterSettings:
        for timeout in (self.timeout, self.case_timeout):
            if timeout is not None and not timeout > 0:
                raise AdapterError(f"the timeout {timeout} is not a positive number", "give it in seconds")
        listen = parse_address(self.listen, _ANY_PORT) if self.listen else (LOOPBACK, _ANY_PORT)
        advertise = parse_address(self.advertise, _ANY_PORT) if self.advertise else None
        _, port = listen
        if self.behind_cache and port == _ANY_PORT:
            raise AdapterError("--behind-cache needs a fixed port", "give --listen the HOST:PORT that the cache asks")
        return AdapterSettings(
            self._starter(seed),
            self.profile,
            seed,
            self.timeout,
            self.case_timeout,
            listen,
            advertise,
            self.behind_cache,
        )

    def rerun(self, case_id: str, seed: int, sources: Sequence[str] = (), strict: bool = False) -> str:
        """The command line that runs one case again."""
        words = [*_run_command(), "--case", case_id, "--seed", str(seed)]
        for source in sources:
            words += ["--cases", source]
        if strict:
            words.append("--strict")
        return printable(shlex.join([*words, *self.words()]))

    def words(self) -> list[str]:
        """The options that describe this target again."""
        words = []
        if self.profile != "v18":
            words += _option("--profile", self.profile)
        if self.timeout != DEFAULT_TIMEOUT:
            words += _option("--timeout", f"{self.timeout:g}")
        if self.case_timeout:
            words += _option("--case-timeout", f"{self.case_timeout:g}")
        words += _option("--listen", self.listen)
        words += _option("--advertise", self.advertise)
        if self.behind_cache:
            words.append("--behind-cache")
        words += _option("--limit", self.limit)
        for service in self.offers:
            words += _option("--offers", service)
        if self.one_shot:
            words.append("--one-shot")
        if self.ipv4_only:
            words.append("--ipv4-only")
        if self.reference:
            return [*words, "--reference"]
        return [*words, "--", *self.command]

    def _starter(self, seed: int) -> Callable[[Contact], Adapter]:
        names_none = not self.reference and not self.command
        names_two = self.reference and (self.command or self.one_shot)
        if names_none or names_two:
            raise AdapterError("there must be one resolver to test", "give either --reference or -- COMMAND")
        if self.one_shot:
            fields: tuple[Field, ...] = ("host", "ipv4") if self.ipv4_only else ("host", "ipv4", "ipv6")
            hello = one_shot_hello(self.command, services=self.offers, limit=self.limit, fields=fields)
            return partial(OneShotAdapter, self.command, hello)
        if self.offers or self.limit or self.ipv4_only:
            raise AdapterError("--offers, --limit and --ipv4-only go with --one-shot", "an adapter says these in hello")
        if self.command:
            return partial(ProcessAdapter, self.command)
        # -P keeps a folder called conformance in the user's directory from standing in for this package.
        reference = [sys.executable, "-P", "-m", "conformance", "adapter", "--seed", str(seed)]
        return partial(ReferenceAdapter, reference)


def _option(flag: str, value: str | int | None) -> list[str]:
    return [flag, str(value)] if value else []


def _run_command() -> list[str]:
    """A script that sets up the resolver's surroundings names itself, so that a rerun gets them too."""
    wrapper = os.environ.get("CONFORMANCE_WRAPPER")
    return [wrapper] if wrapper else [*own_command(), "run"]


def own_command() -> list[str]:
    """Words that start this program again from the user's shell."""
    started_as = sys.argv[0]
    on_path = shutil.which("conformance")
    if os.path.basename(started_as) == "conformance":
        return ["conformance"] if on_path == started_as else [started_as]
    if on_path:
        return ["conformance"]
    return [sys.executable, "-m", "conformance"]
