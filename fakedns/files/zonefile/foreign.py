"""Names the format of a file that is no master file, with the way to get one.

Text is looked at only after it has failed to load, so a look-alike never costs a valid master file.
"""

import re
from itertools import islice
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.zonefile.header import MAX_HEADER_WORDS, parse_header

_SAMPLE_LINES = 2000
_SAMPLE_LINE = re.compile(r"^[ \t]*(?:[^\s;#/]|/(?!/)|#!).{0,300}", re.MULTILINE)

_OPENING_LENGTH = 1000
_CONF_COMMENTS = re.compile(r"(?:\s++|(?:#(?!!)|//)[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_ENDS_STATEMENT = re.compile(r"[;{]")
_SCRIPT_COMMAND = re.compile(r"update add|pdnsutil|knotc|ipwcli|-record=")  # A shell script is named by what it feeds.

_TRANSFER = "`dig @SERVER ZONE AXFR > ZONE.zone`"
_BY_HAND = "write each record as a line OWNER TYPE DATA"
_FROM_SERVER = f"transfer the zone from the server with {_TRANSFER}, or {_BY_HAND}"
_AFTER_RUNNING = f"run it, then {_FROM_SERVER}"
_ITS_FILES = f"give the zone files that it names, each as ORIGIN=path, or transfer them with {_TRANSFER}"
_FROM_WINDOWS = "run it, then export the zone with `dnscmd /ZoneExport ZONE FILE` or `Export-DnsServerZone`"
_FROM_TABLE = f"{_BY_HAND}, with no header, or transfer the zone from its server with {_TRANSFER}"


class Format(NamedTuple):
    name: str
    remedy: str
    sign: str  # A pattern for the start of a line, after its indent.

    def error(self, file: str) -> ZoneError:
        return ZoneError(f"this is {self.name}, not a master file", self.remedy, file)

    def count_in(self, lines: list[str]) -> int:
        pattern = re.compile(self.sign, re.IGNORECASE)
        return sum(1 for line in lines if pattern.match(line))


def from_raw(zone: str = "ZONE", file: str = "FILE", form: str = "raw") -> str:
    return f"convert it with `named-compilezone -f {form} -F text -o {zone}.zone {zone} {file}`"


NAMED_CONF = Format(
    "a named.conf",
    "give the path of the named.conf itself as the ZONE",
    r"(?:(?:zone|view|key|acl|server|masters|primaries|tls|http|dlz|dnssec-policy)\s*(?:[\"\u201c]|\S+\s+(?:\w+\s*)?\{|\S+\{)"
    r"|(?:options|logging|controls|statistics-channels|(?:managed|trusted)-keys|trust-anchors)\s*(?:\{|$)"
    r"|(?:include|secret)\s*[\"\u201c]|(?:\{\s*)?type\s+(?:master|primary|slave|secondary|hint|forward)\s*;)",
)

# Known by lines that only this program has.
_PROGRAMS = (
    Format(
        "a dnsmasq configuration",
        f"{_BY_HAND} (host-record= as A, srv-host= as SRV, naptr-record= as NAPTR), "
        f"or set auth-zone and auth-peer and use {_TRANSFER}",
        r"(?:(?:naptr|host|txt|ptr|caa)-record|(?:srv|mx|dhcp)-host|dns-rr|cname|address|server|local|domain|interface"
        r"|auth-\w+|addn-hosts|conf-(?:dir|file)|listen-address|dhcp-range|cache-size)=\S"
        r"|(?:no-resolv|no-hosts|domain-needed|bogus-priv|expand-hosts|bind-interfaces|log-queries)\s*$",
    ),
    Format(
        "an unbound configuration",
        "save the output of `unbound-control list_local_data`, or the text inside each local-data line's quotes",
        r"(?:local-(?:data|zone|data-ptr)|(?:forward|stub|auth)-zone|access-control|do-(?:ip4|ip6|udp|tcp)):",
    ),
    Format("an NSD configuration", _ITS_FILES, r"(?:zonefile|zonesdir|provide-xfr|request-xfr|ip-address):"),
    Format("a Knot configuration", _ITS_FILES, r"-\s+domain:\s|(?:rundir|storage):\s|listen:\s.*@\d"),
    Format("a Knot script", _AFTER_RUNNING, r"(?:knotc\s+)?zone-(?:begin|set|commit)\s"),
    Format(
        "a CoreDNS Corefile",
        _ITS_FILES,
        r"(?:\w+://)?(?:[\w-]*\.[\w.-]*(?::\d+)?,?\s*){1,8}+\{\s*$|forward\s+\.\s|file\s+[^\s\"]*[./][^;]*$",
    ),
    Format(
        "a PowerDNS configuration or script",
        "export each zone with `pdnsutil list-zone ZONE > ZONE.zone`",
        r"(?:launch\+?|g(?:mysql|pgsql|sqlite3)-\w+|bind-config|local-address)\s*=|(?:sudo\s+)?pdnsutil\s",
    ),
    Format(
        "an nsupdate script",
        f"keep what follows each `update add`, which is a record, or run it and use {_TRANSFER}",
        r"(?:update\s+(?:add|del|delete)|prereq\s+[ny]x(?:domain|rrset))\s|(?:add|del|delete)\s+[\w*-]+\.\S*\s+\w|send\s*$",
    ),
    Format("a Windows dnscmd script", _FROM_WINDOWS, r"@?dnscmd(?:\.exe)?\s"),
    Format("a Windows PowerShell script", _FROM_WINDOWS, r".*\b(?:Add|Set|Remove)-DnsServer\w+"),
    Format("a Cisco IOS configuration", f"{_BY_HAND} (`ip host NAME ADDRESS` as A)", r"ip(?:v6)?\s+(?:host|dns)\s"),
    Format(
        "an Infoblox CSV export or script",
        f"allow zone transfers in the grid and use {_TRANSFER}",
        r"\"?(?:header-)?(?:\w+record|authzone)\"?[,;\t]|conf(?:igure)?\s+zone\s+\S+\s|ibcli\s",
    ),
    Format("a Huawei or ZTE MML script", _FROM_SERVER, r"(?:ADD|MOD|RMV|SET|LST|DEL)\s+\w+(?:\s\w+){0,3}\s*:"),
    Format(
        "an Ericsson IPWorks script", _AFTER_RUNNING, r"(?:create|modify|delete)\s+(?:\w+record|masterzone)\s|ipwcli\b"
    ),
    Format("an Ericsson SGSN-MME script", _FROM_SERVER, r"gsh\s+(?:create|modify|set)_\w+"),
    Format(
        "a Nokia configuration or script",
        _FROM_SERVER,
        r"/?configure\s+(?:system|router|service|mobile-gateway)\b|exit\s+all\s*$|cmm\s+\w+\s+(?:create|modify)\b|Z[A-Z]{3}:",
    ),
    Format("a MikroTik script", _BY_HAND, r"/ip[ /]dns\b"),
    Format("an OpenWrt configuration", _BY_HAND, r"config\s+(?:dnsmasq|domain|srvhost|hostrecord)\b"),
    Format(
        "tinydns data", f"run axfrdns and use {_TRANSFER}, or {_BY_HAND}", r"[-+=.&@'^CZ:][\w*.\\-]+\.[\w-]+\.?:\S*"
    ),
    Format("a DNSControl script", _FROM_SERVER, r"D\(\s*[\"']"),
    Format("a Terraform file", _FROM_SERVER, r"(?:resource|provider)\s+\"\w+\"\s.*\{|terraform\s*\{"),
    Format("an SQL script", _FROM_SERVER, r"(?:insert\s+into|create\s+table)\s"),
    Format("an Erlang configuration, such as ergw's", _BY_HAND, r"\[?\{(?:ergw\w*|node_selection)\s*,"),
    Format("a resolv.conf", f"it holds no records: transfer the zone with {_TRANSFER}", r"nameserver\s+[\d:a-f]+[.:]"),
)

# Known by their first line, whatever they hold.
_COLUMN = (
    r"\"?(?:(?:record|rr|host|dns)[ _]?)?(?:name|owner|fqdn|host|domain|zone|type|ttl|class|apn|tac|ip|address)\"?"
)
_SHELL = Format(
    "a shell script", _AFTER_RUNNING, r"#!|set\s+-[eux]|(?:cat|echo|sudo|export|nsupdate)\s+(?:[-<>\"'$]|\w+=)"
)
_CONTAINERS = (
    _SHELL,
    Format("a Windows batch file", _FROM_WINDOWS, r"@echo\s+off"),
    Format("XML or HTML", _FROM_TABLE, r"<[?!a-z]"),
    Format("JSON", _FROM_TABLE, r"\{\s*(?:$|\")|\[\s*(?:$|[{\"\]]|\[\W)"),
    Format("TOML or INI", _FROM_TABLE, r"\[\[?[\w .-]+\]\]?\s*$"),
    Format("YAML", _FROM_TABLE, r"---$|%YAML|apiVersion:"),
    Format(
        "a CSV or TSV table", _FROM_TABLE, rf"sep=.$|(?:[^,;\t]*[,;\t])*?\s*{_COLUMN}\s*(?:[,;\t]|(?<=[,;\t]type)$)"
    ),
)

# Known by the shape of most lines.
_SHAPES = (
    Format(
        "a hosts file",
        "write each line as NAME. A ADDRESS, or with AAAA for IPv6",
        r"(?:\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*)\s+(?!(?:\d+\s+)?(?:IN|PTR|CNAME|NS)\s)[a-z_]",
    ),
    Format("a CSV or TSV table", _FROM_TABLE, r"[^\s,;]*(?:[,;][^,;]*){2}|[^\s,;]+[,;]\S+$"),
    Format("YAML", _FROM_TABLE, r"(?:-\s+)?[\"']?[\w.@*-]*[\"']?:(?:\s|$)|-\s"),
)

_UNPACK = "unpack it, and give the named.conf or the master files in it"
_BINARY = (
    (re.compile(rb"\0\0\0[\x02\x03]\0\0\0[\0\x01]"), Format("a zone in BIND's raw format", from_raw(), "")),
    (
        re.compile(rb";BIND LOG V9[.\d]*\n\0"),
        Format("a BIND journal", "merge it into its zone with `named-compilezone -j -o ZONE.zone ZONE FILE`", ""),
    ),
    (re.compile(rb"SQLite format 3\0"), Format("an SQLite database", _FROM_SERVER, "")),
    (
        re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
        Format("a spreadsheet, a document or a zip archive", _FROM_TABLE, ""),
    ),
    (
        re.compile(rb"\x1f\x8b|\xfd7zXZ|BZh\d1AY|.{257}ustar[ \0]{1,2}\0?0{0,2}\0", re.DOTALL),
        Format("an archive", _UNPACK, ""),
    ),
    (re.compile(rb"%PDF-\d"), Format("a PDF document", _BY_HAND, "")),
    (
        re.compile(rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n.{0,3}\0", re.DOTALL),
        Format("a packet capture", f"give it to `conformance audit`, or transfer the zone with {_TRANSFER}", ""),
    ),
)


def binary_format(data: bytes) -> Format | None:
    return next((found for magic, found in _BINARY if magic.match(data)), None)


def text_format(text: str) -> Format | None:
    """None for what is more likely a master file with a mistake in it."""
    sample = islice(_SAMPLE_LINE.finditer(text), _SAMPLE_LINES)
    lines = [match[0].replace("\u00a0", " ").strip() for match in sample]
    others = [line for line in lines if not _looks_like_master_file(line)]
    master_lines = len(lines) - len(others)
    has_statements = any(_ENDS_STATEMENT.search(line) for line in others)
    if has_statements and _begins_as_named_conf(text):
        return NAMED_CONF
    opening = [line for line in lines[:1] if line in others]
    container = next((found for found in _CONTAINERS if found.count_in(opening)), None)
    if container is _SHELL and not _SCRIPT_COMMAND.search("\n".join(others)):
        return container
    if has_statements and container is None and NAMED_CONF.count_in(others) > master_lines:
        return NAMED_CONF
    program = max(_PROGRAMS, key=lambda found: found.count_in(others))
    if program.count_in(others) > master_lines:
        return program
    return container or next((found for found in _SHAPES if 2 * found.count_in(others) > len(lines)), None)


def _begins_as_named_conf(text: str) -> bool:
    comments = _CONF_COMMENTS.match(text)
    start = comments.end() if comments else 0
    opening = text[start : start + _OPENING_LENGTH]
    first_line = opening.partition("\n")[0]
    return NAMED_CONF.count_in([opening]) > 0 and not _looks_like_master_file(first_line)


def _looks_like_master_file(line: str) -> bool:
    words = line.split()
    if words and words[0].upper() in ("$ORIGIN", "$TTL", "$INCLUDE", "$GENERATE"):
        return True
    if "{" in line or "=" in line.partition(" ")[0]:
        return False
    for start in (1, 0):  # With an owner, and without.
        header = parse_header(tuple(words[start : start + MAX_HEADER_WORDS]))
        if header and len(words) > start + header.length and words[0].lower() != "key":
            return True
    return False
