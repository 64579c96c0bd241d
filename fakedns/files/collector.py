"""Keeps Python's cycle collector out of work that makes many objects and keeps them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 20_000
_YOUNG_GENERATIONS = 1


@contextmanager
def collector_paused() -> Iterator[None]:
    if not gc.isenabled():  # Whoever paused it, perhaps in another thread, resumes it.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > max(_MANY_OBJECTS, gc.get_threshold()[0]):
            gc.collect(_YOUNG_GENERATIONS)  # One pass now, in place of two during the first queries or updates.
        gc.enable()
