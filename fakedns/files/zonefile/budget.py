"""How much one zone, or all the zones of one named.conf, may take. A short text can stand for a great deal."""

from dataclasses import dataclass, replace

from fakedns.errors import ZoneError

MAX_LINES = 2_000_000  # Generated records count as lines.
MAX_BYTES = 512 * 2**20  # Of text, and again of records. MAX_LINES ordinary records stay below it.


@dataclass(slots=True)
class Budget:
    """What has been spent. A file counts each time that it is read."""

    lines: int = 0
    text_bytes: int = 0  # With $GENERATE written out.
    record_bytes: int = 0  # Owners and data, in wire form.

    def spend_text(self, lines: int, size: int, file: str, line: int) -> None:
        self.lines += lines
        self.text_bytes += size
        if self.lines > MAX_LINES:
            cause = f"the zone has more than {MAX_LINES:,} lines and generated records"
            raise ZoneError(cause, "split it into several zones", file, line)
        if self.text_bytes > MAX_BYTES:
            cause = f"the zone has more than {_limit()} of text, counting what is generated and each reading of a file"
            raise ZoneError(cause, "generate or include less, or split it into several zones", file, line)

    def spend_record(self, size: int, file: str, line: int) -> None:
        self.record_bytes += size
        if self.record_bytes > MAX_BYTES:
            raise _too_large(file, line)

    def check_repeats(self, before: "Budget", times: int, file: str, line: int) -> None:
        """Refuses at once to read the text that was read since `before` so many times again, if it will not fit."""
        lines = (self.lines - before.lines) * times
        size = (self.text_bytes - before.text_bytes) * times
        self.copy().spend_text(lines, size, file, line)

    def copy(self) -> "Budget":
        return replace(self)

    def check_room(self, size: int, file: str, line: int) -> None:
        """Refuses records of this size before they are made."""
        if self.record_bytes + size > MAX_BYTES:
            raise _too_large(file, line)


def _too_large(file: str, line: int) -> ZoneError:
    cause = f"the records take more than {_limit()}, with their names in full"
    return ZoneError(cause, "use fewer or shorter records, or split them into several zones", file, line)


def _limit() -> str:
    return f"{MAX_BYTES // 2**20} MiB"
