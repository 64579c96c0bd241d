"""The record of every exchange."""

from fakedns.journal.log import Exchange, Journal

__all__ = ["Exchange", "Journal"]
