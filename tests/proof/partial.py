"""Resolvers that show as little as those in the field do."""

from tests.independent import Resolver

EVERY_OP = ["resolve", "pair", "select"]


def partial(base=Resolver, **offer):
    class Partial(base):
        def hello(self):
            return {"protocol": 1, "name": "partial", "ops": ["resolve"]} | offer

        def handle(self, request):
            if offer.get("input") == "identity" and request["op"] == "resolve":
                kind = "apn" if "pgw" in offer["services"][0] else "tai"
                if (kind == "apn" and "apn" not in request["identity"]) or (
                    kind == "tai" and "tac" not in request["identity"]
                ):
                    return {"id": request["id"], "unsupported": "it builds one kind of name"}
                request = request | {"fqdn": self.build_name(kind, request["identity"])}
            if "services" in offer and request["op"] == "resolve":
                request = request | {"services": offer["services"]}  # It cannot look for fewer.
            answer = super().handle(request)
            for key in answer.keys() & {"candidates", "a", "b", "control"}:
                answer[key] = [self.shown(candidate) for candidate in answer[key][: offer.get("limit")]]
            return answer

        def shown(self, candidate):
            if offer.get("addresses") == "one":
                candidate |= {"ipv4": candidate["ipv4"][:1], "ipv6": candidate["ipv6"][:1]}
            return {field: candidate[field] for field in offer.get("fields", candidate)}

    return Partial


def one_address(base=Resolver, service="x-3gpp-pgw:x-s5-gtp"):
    """Takes a PLMN and an APN (or a TAC), looks for one service, and reveals one IPv4 address."""
    return partial(base, services=[service], limit=1, fields=["ipv4"], addresses="one", input="identity")
