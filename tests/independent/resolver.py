"""The parts put together, answering the requests of the adapter protocol."""

import random

from .apn_gateways import ApnGateways
from .errors import GiveUp, Unsupported
from .names import Names
from .ordering import Ordering
from .pairing import Checks, Pairing
from .procedures import PROCEDURES
from .report import Report
from .search import Search
from .selection import Selection
from .services import Services
from .snaptr import Candidate, Snaptr
from .stub import Stub
from .styles import STYLES
from .transport import Transport


class Resolver(Report, Selection, ApnGateways, Search, Names, Pairing, Snaptr, Ordering, Services, Stub, Transport):
    """`network` has `udp(wire)` and `tcp(wire)`, which yield the messages received, and `now()`."""

    def __init__(self, network, profile="v18", rng=None, styles=()):
        if unknown := set(styles) - STYLES.keys():
            raise ValueError(f"unknown styles: {', '.join(sorted(unknown))}")
        if profile not in PROCEDURES:
            raise ValueError(f"unknown profile: {profile}")
        self.network = network
        self.profile = profile
        self.rng = rng or random.Random()
        self.styles = frozenset(styles)
        self.cache = {}
        self.begin_request()

    def begin_request(self):
        super().begin_request()
        self.load, self.load_apn = {}, None

    def hello(self):
        features = [] if self.profile == "v8" else ["prefer_ggsn", "load", "pgw_node", "sipto"]
        return {"protocol": 1, "name": "independent", "ops": ["resolve", "pair", "select"], "features": features}

    def handle(self, request):
        if request.get("op") == "hello":
            return self.hello()
        self.begin_request()
        try:
            answer = {key: self.report_list(found) for key, found in self.answer_lists(request).items()}
            if "error-on-empty" in self.styles and not any(answer.values()):
                raise GiveUp("nothing was found")
        except GiveUp as error:
            answer = {"error": str(error)}
        except Unsupported as error:
            answer = {"unsupported": str(error)}
        return {"id": request.get("id"), **answer}

    def answer_lists(self, request):
        match request.get("op"):
            case "resolve":
                return {"candidates": self.resolve(request["fqdn"], request.get("services"))}
            case "pair":
                checks = Checks(request.get("collocation", True), request.get("topology", True))
                return self.pair(request["a"], request["b"], checks)
            case "select":
                return self.select(request["procedure"], request.get("identity"), request.get("options"))
            case other:
                raise Unsupported(f"no operation {other!r}")

    def resolve(self, fqdn, services):
        wanted = self.wanted_pairs(services)
        return self.arrange(self.snaptr(fqdn.removesuffix("."), wanted), wanted)

    def pair(self, a, b, checks):
        side_a = self.side(a)
        if not b.get("host"):
            return dict(zip("ab", self.pair_up(side_a, self.side(b), checks), strict=True))
        pairs = self.wanted_pairs(b.get("services")) or tuple(pair for each in side_a for pair in each.pairs)
        return {"a": self.order_a(side_a, [Candidate(b["host"], pairs)], checks), "b": []}

    def side(self, lookup):
        wanted = self.wanted_pairs(lookup.get("services"))
        return self.arrange(self.usable(lookup["fqdn"].removesuffix("."), wanted), wanted)
