"""The limit of work for one walk, and how the branches of the tree share it."""

MAX_LOOKUPS = 2000
MAX_SECONDS = 60
_MOST_RESERVED_FOR_A_SIBLING = 70  # Lookups.


class WorkBudget:
    """The lookups and seconds that a walk may still spend (RFC 1035 7.1).

    The walk is depth first, so an endless branch could spend everything and hide the sound branches after it.
    Each branch is therefore given a number of `reserved` lookups that it must leave unspent: what its parent
    must leave, and some more for each of its later siblings. The root must leave none.
    """

    def __init__(self) -> None:
        self._lookups_left = MAX_LOOKUPS
        self._seconds_left: float = MAX_SECONDS

    def spend(self, lookups: int, seconds: float = 0) -> None:
        self._lookups_left -= lookups
        self._seconds_left -= seconds

    def is_used_up(self, reserved: int) -> bool:
        """Whether time is over, or only the reserved lookups remain."""
        return self._lookups_left <= reserved or self._seconds_left <= 0

    def reserved_below(self, reserved: int, later_siblings: int, depth: int) -> int:
        """What a branch must leave unspent, when its parent must leave `reserved`."""
        spare = self._lookups_left - reserved
        even_shares = spare * later_siblings // (later_siblings + 1)
        for_siblings = min(even_shares, _MOST_RESERVED_FOR_A_SIBLING * later_siblings)
        # Deeper levels reserve less, or their sum would leave nothing for a long sound path.
        return reserved + for_siblings // (depth + 1)
