"""`conformance adapter`."""

import sys

import click

from conformance.subjects.adapter.reference_adapter import converse


@click.command("adapter")
@click.option("--seed", type=int, help="Seed for the weighted draws.")
def adapter(seed: int | None) -> None:
    """The reference engine, speaking the adapter protocol."""
    converse(sys.stdin.buffer, _write, seed)


def _write(answer: bytes) -> None:
    sys.stdout.buffer.write(answer)
    sys.stdout.buffer.flush()
