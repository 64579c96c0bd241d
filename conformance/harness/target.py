"""The resolver under test, as the command line or a pytest module describes it."""

import os
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from conformance.errors import AdapterError
from conformance.harness.adapters import Adapter, Contact, ProcessAdapter
from conformance.harness.job import DEFAULT_TIMEOUT, Settings
from conformance.harness.oneshot import OneShotAdapter, one_shot_hello
from conformance.protocol.messages import Field
from fakedns.errors import printable
from fakedns.wire import LOOPBACK, parse_address


@dataclass(frozen=True)
class Target:
    command: Sequence[str] = ()
    reference: bool = False
    profile: str = "v18"
    timeout: float = DEFAULT_TIMEOUT
    listen: str | None = None
    advertise: str | None = None
    one_shot: bool = False
    offers: Sequence[str] = ()
    limit: int | None = None
    ipv4_only: bool = False

    def settings(self, seed: int, rerun_options: Sequence[str] = ()) -> Settings:
        def rerun(case_id: str) -> str:
            words = [*own_command(), "run", "--case", case_id, "--seed", str(seed), *rerun_options, *self.words()]
            return printable(shlex.join(words))

        if not self.timeout > 0:
            raise AdapterError(f"the timeout {self.timeout} is not a positive number", "give it in seconds")
        listen = parse_address(self.listen, 0) if self.listen else (LOOPBACK, 0)
        advertise = parse_address(self.advertise, 0) if self.advertise else None
        return Settings(self._starter(seed), self.profile, seed, self.timeout, listen, advertise, rerun)

    def words(self) -> list[str]:
        """The options that describe this target again."""
        valued = [
            ("--profile", self.profile != "v18" and self.profile),
            ("--timeout", self.timeout != DEFAULT_TIMEOUT and f"{self.timeout:g}"),
            ("--listen", self.listen),
            ("--advertise", self.advertise),
            ("--limit", self.limit),
            *(("--offers", service) for service in self.offers),
        ]
        flags = ["--one-shot"] * self.one_shot + ["--ipv4-only"] * self.ipv4_only
        ending = ["--reference"] if self.reference else ["--", *self.command]
        return [word for flag, value in valued if value for word in (flag, str(value))] + flags + ending

    def _starter(self, seed: int) -> Callable[[Contact], Adapter]:
        if self.reference == bool(self.command) or (self.reference and self.one_shot):
            raise AdapterError("there must be one resolver to test", "give either --reference or -- COMMAND")
        if self.one_shot:
            fields: tuple[Field, ...] = ("host", "ipv4") if self.ipv4_only else ("host", "ipv4", "ipv6")
            return partial(OneShotAdapter, self.command, one_shot_hello(self.command, self.offers, self.limit, fields))
        if self.offers or self.limit or self.ipv4_only:
            raise AdapterError("--offers, --limit and --ipv4-only go with --one-shot", "an adapter says these in hello")
        # -P keeps a folder called conformance in the user's directory from standing in for this package.
        reference = [sys.executable, "-P", "-m", "conformance", "adapter", "--seed", str(seed)]
        return partial(ProcessAdapter, self.command or reference)


def own_command() -> list[str]:
    """Words that start this program again from the user's shell."""
    if os.path.basename(sys.argv[0]) != "conformance":
        return ["conformance"] if shutil.which("conformance") else [sys.executable, "-m", "conformance"]
    return ["conformance"] if shutil.which("conformance") == sys.argv[0] else [sys.argv[0]]
