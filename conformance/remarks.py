"""Something to tell the user, as a typed value. Its words are in reports/wording/, and no code depends on them."""

from enum import Enum
from typing import NamedTuple


class Remark(NamedTuple):
    """`values` fill the placeholders of the kind's sentence."""

    kind: Enum
    values: tuple[tuple[str, object], ...] = ()


def remark(kind: Enum, **values: object) -> Remark:
    """A value may be another remark, or a tuple, which is worded as a list with commas."""
    return Remark(kind, tuple(values.items()))
