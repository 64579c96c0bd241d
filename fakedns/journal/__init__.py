"""The record of every exchange."""

from fakedns.journal.exchange import Exchange
from fakedns.journal.log import Journal

__all__ = ["Exchange", "Journal"]
