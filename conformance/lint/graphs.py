"""Strongly connected components, found without recursion (Tarjan, 1972)."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def components(
    start: Vertex, successors: Callable[[Vertex], Iterable[Vertex]], done: Container[Vertex]
) -> Iterator[list[Vertex]]:
    """Each component comes after all that it leads to. The caller adds its members to `done` before the next."""
    position = {start: 0}  # In `unfinished`.
    lowest = {start: 0}
    unfinished = [start]
    path = [(start, iter(successors(start)))]
    while path:
        vertex, waiting = path[-1]
        for successor in waiting:
            if successor in done:
                continue
            if successor not in position:
                position[successor] = lowest[successor] = len(unfinished)
                unfinished.append(successor)
                path.append((successor, iter(successors(successor))))
                break
            lowest[vertex] = min(lowest[vertex], position[successor])
        else:
            path.pop()
            if lowest[vertex] == position[vertex]:
                yield unfinished[position[vertex] :]
                del unfinished[position[vertex] :]
            else:
                parent, _ = path[-1]
                lowest[parent] = min(lowest[parent], lowest[vertex])
