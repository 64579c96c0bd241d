"""Matches case ids against many globs without trying each glob on each id."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase

# From the first '[' to the last ']', so that no member of a set passes for literal text.
_NOT_LITERAL = re.compile(r"\[(?:.*\])?|[*?]", re.DOTALL)


class Globs:
    """A glob is filed under the rarest piece of its literal text, and tried only on the ids that hold that piece."""

    def __init__(self, globs: Sequence[str]) -> None:
        self._globs = globs
        self._exact: dict[str, list[int]] = {}
        self._by_piece: dict[str, list[int]] = {}
        pieces_of_each = [_literal_pieces(glob) for glob in globs]
        counts = Counter(piece for pieces in pieces_of_each for piece in pieces)
        for position, pieces in enumerate(pieces_of_each):
            if pieces == [globs[position]]:
                self._exact.setdefault(globs[position], []).append(position)
                continue
            rarest = min(pieces, key=lambda piece: (counts[piece], -len(piece)), default="")
            self._by_piece.setdefault(rarest, []).append(position)
        self._lengths = set(map(len, self._by_piece))

    def matching(self, case_id: str) -> list[int]:
        """The positions of the globs that match, in no order."""
        pieces = {
            case_id[start : start + length] for length in self._lengths for start in range(len(case_id) - length + 1)
        }
        likely = [position for piece in pieces for position in self._by_piece.get(piece, ())]
        matched = [position for position in likely if fnmatchcase(case_id, self._globs[position])]
        return self._exact.get(case_id, []) + matched

    def unmatched(self, case_ids: Sequence[str]) -> list[int]:
        """The positions of the globs that match none of these, in order."""
        matched = {position for case_id in case_ids for position in self.matching(case_id)}
        return [position for position in range(len(self._globs)) if position not in matched]


def _literal_pieces(glob: str) -> list[str]:
    return [piece for piece in _NOT_LITERAL.split(glob) if piece]
