"""The simplest network that leads to one host through each place where a resolver meets a name or a record."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from conformance.cases.generated.lookups import Table

NO_GLUE = {"action": "omit-glue"}
HOST = "topoff.s5.gw1.nodes"
DEAD_HOST = "topoff.s5.dead.nodes"


@dataclass(frozen=True)
class RouteCase:
    """In `records`, <host> is the host, <via> the name on the way to it, and <dead> a host with no address.

    <ttl> marks the records of the place. The addresses belong to `addressed`.
    """

    label: str
    words: str
    records: str
    addressed: str = "<host>"
    families: tuple[str, ...] = ("A", "AAAA")
    faults: tuple[Table, ...] = ()
    needs: tuple[str, ...] = ()
    leniency: Mapping[str, str] = field(default_factory=dict)  # Keys of a case, if going this way is only a should.
    names: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_about_addresses(self) -> bool:
        return "<ttl>" not in self.records

    def zone(self, ttl: int = 3600, number: int = 1, **names: str) -> str:
        """`number` goes into the host's addresses."""
        return self.spell(self.records, ttl, **names) + self.addresses(ttl, number, **names)

    def addresses(self, ttl: int, number: int, **names: str) -> str:
        own_ttl = ttl if self.is_about_addresses else 3600
        values = {"A": f"192.0.2.{number}", "AAAA": f"2001:db8:ffff::{number}"}
        lines = [f"{self.addressed} <ttl> {family} {values[family]}\n" for family in self.families]
        return self.spell("".join(lines), own_ttl, **names)

    def spell(self, text: str, ttl: int = 3600, **names: str) -> str:
        values = {"host": HOST, "dead": DEAD_HOST, "ttl": str(ttl), **self.names, **names}
        for key, value in values.items():
            text = text.replace(f"<{key}>", value)
        return text


def _naptr(owner: str, flag: str, target: str, ttl: str = "3600", order: int = 10) -> str:
    return f'{owner} {ttl} NAPTR {order} 10 "{flag}" "{{service}}" "" {target}\n'


_TO_THE_HOST = _naptr("{name}", "a", "<host>")

FIRST = RouteCase("first-naptr", "the first NAPTR record", _naptr("{name}", "a", "<host>", ttl="<ttl>"))
CHILD = RouteCase(
    "child-naptr",
    "a child NAPTR record",
    _naptr("{name}", "", "<via>") + _naptr("<via>", "a", "<host>", ttl="<ttl>"),
    names={"via": "area.nodes"},
)
SRV = RouteCase(
    "srv",
    "an SRV record",
    _naptr("{name}", "s", "<via>") + "<via> <ttl> SRV 10 0 2123 <host>\n",
    faults=(NO_GLUE,),
    names={"via": "_s5._udp.pool.nodes"},
)
ALIAS = RouteCase(
    "alias",
    "a host's alias",
    _TO_THE_HOST + "<host> <ttl> CNAME <via>\n",
    addressed="<via>",
    needs=("address",),
    leniency={"strength": "should"},
    names={"via": "server1.nodes"},
)
IPV4 = RouteCase(
    "a", "an A record that is asked for", _TO_THE_HOST, families=("A",), faults=(NO_GLUE,), needs=("ipv4",)
)
IPV6 = RouteCase(
    "aaaa", "an AAAA record that is asked for", _TO_THE_HOST, families=("AAAA",), faults=(NO_GLUE,), needs=("ipv6",)
)
GLUE = RouteCase("glue", "an address in the additional section", _TO_THE_HOST, needs=("address",))
STANDBY = RouteCase(
    "standby",
    "a standby NAPTR record",
    _naptr("{name}", "a", "<dead>", ttl="<ttl>") + _naptr("{name}", "a", "<host>", ttl="<ttl>", order=20),
)
TCP = RouteCase(
    "tcp",
    "a NAPTR record that comes over TCP",
    FIRST.records,
    faults=({"action": "truncate", "type": "NAPTR"},),
    leniency={"giving_up": "should"},
)

ROUTES = (FIRST, CHILD, SRV, ALIAS, IPV4, IPV6, GLUE, STANDBY, TCP)
