"""The names of an edited zone: those that were loaded, under a layer of changes that versions share."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from fakedns.wire.names import parent_of
from fakedns.wire.records import RRset

Node = Mapping[int, RRset]

EMPTY_NON_TERMINAL: Node = {}

_BITS = 6
_WIDTH = 2**_BITS
_MASK = _WIDTH - 1
_AS_LOADED = 0


class _Change(NamedTuple):
    node: Node | None  # None for a name that is gone.
    children: int  # The names directly below it.
    place: int  # In the order of records. Names that moved follow all those that are as loaded.


# A hash table in two levels, so that a change copies one row and one bucket, and shares the rest.
_Table = tuple[tuple[dict[bytes, _Change], ...], ...]
_NO_CHANGES: _Table = (({},) * _WIDTH,) * _WIDTH
_ABSENT = _Change(node=None, children=0, place=_AS_LOADED)


class Layered(Mapping[bytes, Node]):
    """Immutable once it is handed out. Neither a lookup nor a change takes longer for the changes before it."""

    __slots__ = ("_apex", "_children", "_last_place", "_loaded", "_table")

    def __init__(self, apex: bytes, loaded: Mapping[bytes, Node], children: Mapping[bytes, int]) -> None:
        """`children` has the number of names directly below each loaded name that has any."""
        self._apex = apex
        self._loaded = loaded
        self._children = children
        self._table = _NO_CHANGES
        self._last_place = _AS_LOADED

    def get(self, key: bytes, default: Any = None) -> Any:
        code = hash(key)
        change = self._table[code & _MASK][code >> _BITS & _MASK].get(key)
        if change is None:
            return self._loaded.get(key, default)
        return default if change.node is None else change.node

    def __getitem__(self, key: bytes) -> Node:
        node: Node | None = self.get(key)
        if node is None:
            raise KeyError(key)
        return node

    def __contains__(self, key: Any) -> bool:
        return self.get(key) is not None

    def __iter__(self) -> Iterator[bytes]:
        changes = {key: change for row in self._table for bucket in row for key, change in bucket.items()}
        moved = sorted((change.place, key) for key, change in changes.items() if change.place != _AS_LOADED)
        for key in self._loaded:
            change = changes.get(key)
            if change is None or (change.node is not None and change.place == _AS_LOADED):
                yield key
        for _, key in moved:
            yield key

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def with_node(self, key: bytes, node: Node) -> "Layered":
        """A name that had no records goes to the end. One that is left with none exists only for names below it."""
        result = Layered(self._apex, self._loaded, self._children)
        result._table = self._table
        result._last_place = self._last_place
        result._set(key, node)
        return result

    def _set(self, key: bytes, node: Node) -> None:
        """Empty non-terminals come and go with the names below them (RFC 4592 2.2.2)."""
        before = self._state(key)
        children = before.children
        while True:
            exists = bool(node or children or key == self._apex)
            existed = before.node is not None
            if exists:
                self._put(key, _Change(node, children, self._place_of(key, before, node)))
            else:
                self._put(key, _ABSENT)
            if exists == existed:
                return
            key = parent_of(key)
            before = self._state(key)
            node = before.node or EMPTY_NON_TERMINAL
            children = before.children + (1 if exists else -1)

    def _place_of(self, key: bytes, before: _Change, node: Node) -> int:
        is_new = before.node is None or (node and not before.node)
        if key == self._apex or not is_new:
            return before.place
        self._last_place += 1
        return self._last_place

    def _state(self, key: bytes) -> _Change:
        code = hash(key)
        change = self._table[code & _MASK][code >> _BITS & _MASK].get(key)
        return change or _Change(self._loaded.get(key), self._children.get(key, 0), _AS_LOADED)

    def _put(self, key: bytes, change: _Change) -> None:
        code = hash(key)
        row_index = code & _MASK
        bucket_index = code >> _BITS & _MASK
        table = list(self._table)
        row = list(table[row_index])
        bucket = {**row[bucket_index], key: change}
        if change is _ABSENT and key not in self._loaded:
            del bucket[key]  # A name that came and went leaves nothing behind.
        row[bucket_index] = bucket
        table[row_index] = tuple(row)
        self._table = tuple(table)
