"""What is worth saying about a zone that loads, and how much each thing weighs."""

from typing import Literal, NamedTuple

from fakedns.errors import located

# refused: BIND, as a primary with its defaults, would not load the zone.
# guessed: the reader had to guess, or BIND would ignore the record, and that changes an answer.
Weight = Literal["refused", "guessed", "harmless"]


class Note(NamedTuple):
    kind: str
    message: str  # The cause, and what to do.
    file: str
    line: int | None
    weight: Weight
    clause: str


class Kind(NamedTuple):
    id: str
    weight: Weight
    clause: str
    remedy: str
    warns: bool = True  # False for what changes nothing in how the zone is served.


class Remark(NamedTuple):
    """One sighting of a kind. It is shown briefly as a warning, or in full as a note."""

    kind: Kind
    text: str
    file: str
    line: int | None = None

    def as_warning(self) -> str:
        return located(self.text, self.file, self.line)

    def as_note(self) -> Note:
        kind = self.kind
        joint = " If so, " if self.text.endswith("?") else "; "
        return Note(kind.id, self.text + joint + kind.remedy, self.file, self.line, kind.weight, kind.clause)


_SYNTAX = "RFC 1035 5.1"
_VALIDITY = "RFC 1035 5.2"

# How the file is written.
ENCODING = Kind("encoding", "refused", _SYNTAX, "save it as UTF-8, without a byte-order mark", warns=False)
CONTROL_CHARACTER = Kind("control-character", "refused", _SYNTAX, "remove it", warns=False)
TYPOGRAPHY = Kind("typography", "refused", _SYNTAX, "type plain quotes, spaces and hyphens", warns=False)
TYPOGRAPHY_IN_DATA = TYPOGRAPHY._replace(weight="guessed")  # BIND loads it, and serves the odd characters.
UNUSED_OWNER = Kind("unused-owner", "refused", _SYNTAX, "complete the record, or begin the line with a semicolon")
SWALLOWED = Kind("swallowed-record", "guessed", _SYNTAX, "give each record a line of its own, and check '(' and ')'")
UNENDED_LINE = Kind("unended-line", "refused", _SYNTAX, "end the file with a line break", warns=False)
UNQUOTED_GENERATE = Kind("unquoted-generate", "refused", _SYNTAX, "put the data in one pair of quotes", warns=False)
LONE_OWNER = Kind("lone-owner", "refused", _SYNTAX, "put the name and its first record on one line")
LOST_INDENT = Kind("lost-indent", "refused", _SYNTAX, "indent the line")
CLASS_AS_OWNER = Kind("lost-indent", "guessed", _SYNTAX, "indent the line, or BIND takes IN for a name")
NO_OWNER = Kind("no-owner", "refused", _SYNTAX, "begin the line with @")
NUMERIC_OWNER = Kind("numeric-owner", "guessed", _SYNTAX, "indent the line, or write the name in full")
INDENTED_DIRECTIVE = Kind("indented-directive", "refused", _SYNTAX, "remove the leading space", warns=False)
MISSING_DOT = Kind("missing-dot", "guessed", _SYNTAX, "end the full name with a dot")
LIKELY_MISSING_DOT = MISSING_DOT._replace(remedy="end the name with a dot")
NUMBER_AS_NAME = NUMERIC_OWNER._replace(weight="harmless")
ORIGIN_DOT = Kind("origin-dot", "guessed", _SYNTAX, "end it with a dot, or BIND appends the origin before it")
FIRST_ORIGIN_DOT = ORIGIN_DOT._replace(weight="refused")  # The SOA record then misses the apex.
NO_ORIGIN = Kind("no-origin", "harmless", _SYNTAX, "add a $ORIGIN line, or give the zone as ORIGIN=path")
GUESSED_ORIGIN = NO_ORIGIN._replace(id="guessed-origin", weight="guessed")
NO_TTL = Kind("no-ttl", "refused", "RFC 2308 4", "add a $TTL line at the top")
TTL_FROM_SOA = Kind("ttl-from-soa", "harmless", "RFC 2308 4", "add a $TTL line at the top")
MOVED_FILE = Kind("moved-file", "harmless", _SYNTAX, "check that it is the same file")

# What the zone holds.
NO_APEX = Kind("no-apex", "refused", _VALIDITY, "add both, unless this is only a part of a zone")
NO_SOA = Kind("no-soa", "refused", _VALIDITY, "add one at the top of the zone")
NO_NS = Kind("no-ns", "refused", "RFC 1034 4.2.1", "add one after the SOA record")
SEVERAL_SOAS = Kind("several-soas", "refused", _VALIDITY, "keep one SOA record to a file")
TWO_CNAMES = Kind("two-cnames", "refused", "RFC 2181 10.1", "keep one")
TWO_DNAMES = Kind("two-dnames", "refused", "RFC 6672 2.4", "keep one")
CNAME_AND_OTHER_DATA = Kind("cname-and-other-data", "refused", "RFC 2181 10.1", "keep the CNAME or the others")
NS_WITHOUT_ADDRESS = Kind("ns-without-address", "refused", "RFC 1034 4.2.1", "give the server an A or AAAA record")
NS_TO_ALIAS = Kind("ns-to-alias", "refused", "RFC 2181 10.3", "name the server's own host name")
BAD_HOST_NAME = Kind("bad-host-name", "refused", "RFC 1123 2.1", "use letters, digits and inner hyphens only")
BAD_REGEXP = Kind("bad-regexp", "refused", "RFC 3402 3.2", 'write "" or "!pattern!replacement!"')
MISPLACED_TYPE = Kind("misplaced-type", "refused", _VALIDITY, "remove the record")
TOO_MANY_RECORDS = Kind("too-many-records", "refused", "RFC 2181 5", "split them, or raise max-records-per-type")
OUT_OF_ZONE = Kind("out-of-zone", "guessed", _VALIDITY, "move it to the zone that it belongs to")
HIDDEN = Kind("hidden-record", "guessed", "RFC 1034 4.2.1", "move it to the zone that answers for the name")
HUGE_TTL = Kind("huge-ttl", "guessed", "RFC 2181 8", "write a TTL of at most 2147483647")
TTL_MISMATCH = Kind("ttl-mismatch", "harmless", "RFC 2181 5.2", "give the records one TTL")
MISSING_TARGET = Kind("missing-target", "harmless", "RFC 1034 3.6", "correct the name, or add the record")
NO_RECORDS = Kind("no-records", "refused", _VALIDITY, "check that it is the right file, and that a transfer succeeded")

# What a named.conf says.
SKIPPED_ZONE = Kind("skipped-zone", "harmless", "RFC 1034 4.3.5", "if you need it, give its master file too")
SKIPPED_INCLUDE = Kind("skipped-include", "harmless", _SYNTAX, "copy it here if it names any zone")
OTHER_COPY = Kind("other-copy", "guessed", _SYNTAX, "remove one of the two, or name the right one")
OUTSIDE_VIEWS = Kind("outside-views", "refused", "RFC 1034 4.2", "move it into a view")
UNREAD_ZONES = Kind("unread-zones", "harmless", "RFC 5936 2", "transfer them with `dig @SERVER ZONE AXFR`")
UNREAD_CHANGES = Kind("unread-changes", "guessed", "RFC 2136 3.5", "run `rndc sync` on the server and copy it again")
