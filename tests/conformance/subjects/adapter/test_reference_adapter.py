"""The adapter around the reference engine."""

import json

from conformance.subjects.adapter.reference_adapter import converse


def test_the_reference_adapter_survives_bad_lines():
    lines = [
        b"nonsense",
        b"[1]",
        b'{"op":"dance","id":4}',
        b'{"op":"hello","protocol":1,"server":{"host":"127.0.0.1","port":1}}',
        b'{"op":"resolve","id":5}',
    ]
    written = []
    converse(lines, written.append, seed=1)
    answers = list(map(json.loads, written))
    second_keys = [list(answer)[1] for answer in answers]  # The first is `id` or `protocol`.
    assert second_keys == ["error", "error", "unsupported", "name", "error"]
