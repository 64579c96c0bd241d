"""Long work, done while the event loop goes on."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


async def in_background(work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """As `asyncio.to_thread`, but the program does not wait for the work when it is told to stop."""
    outcome: Future[T] = Future()

    def run() -> None:
        if not outcome.set_running_or_notify_cancel():
            return
        try:
            outcome.set_result(work(*args, **kwargs))
        except BaseException as problem:
            outcome.set_exception(problem)

    threading.Thread(target=run, name="fakedns-work", daemon=True).start()
    return await asyncio.wrap_future(outcome)
