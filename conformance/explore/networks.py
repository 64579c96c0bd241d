"""Seeded random networks, as cases with the outcome left to the reference.

Nothing open is made: no regexp, no root target, no +nc, no host without topon or topoff, no host on two paths.
"""

from itertools import count
from random import Random

from conformance.protocol.messages import Hello
from conformance.suite.model import Case, PairRequest

_SITES = ("alpha.west", "bravo.west", "alpha.east", "north")
_MAX_DEPTH = 3


def random_case(random: Random, hello: Hello, profile: str) -> Case:
    maker = _Maker(random, ipv6="ipv6" in hello.fields)
    if "pair" in hello.ops and hello.services is None and random.random() < 0.3:
        protocols = random.choice([["x-s5-gtp"], ["x-s5-gtp", "x-s5-pmip"]])
        a, b = (tuple(f"x-3gpp-{node}:{each}" for each in protocols) for node in ("sgw", "pgw"))
        maker.rrset("{tai}", list(a), 1)
        maker.rrset("{apn}", list(b), 1)
        checks = [profile == "v8" or random.random() < 0.8 for _ in range(2)]  # V8 has no switches.
        request = PairRequest(a_services=a, b_services=b, collocation=checks[0], topology=checks[1])
        return Case(id="explore/network", zone=maker.text(), pair=request)
    wanted = ["{service}"] + ["{app}:{second_protocol}"] * (hello.services is None and random.random() < 0.3)
    maker.rrset("{name}", [*wanted, *wanted, *wanted, "{app}:{other_protocol}", "{service}:{other_protocol}"], 1)
    return Case(id="explore/network", zone=maker.text(), services=tuple(wanted))


class _Maker:
    def __init__(self, random: Random, ipv6: bool) -> None:
        self._random = random
        self._ipv6 = ipv6
        self._lines: list[str] = []
        self._numbers = count(1)

    def text(self) -> str:
        self._random.shuffle(self._lines)
        return "\n".join(self._lines) + "\n"

    def rrset(self, owner: str, fields: list[str], depth: int) -> None:
        random = self._random
        for _ in range(random.randint(1, 4)):
            flag = random.choice(["a", "a", "a", "s"] + [""] * (depth < _MAX_DEPTH))
            target = self._host() if flag == "a" else f"{'pool' if flag else 'area'}{next(self._numbers)}.nodes"
            leads_on = random.random() < 0.9
            if flag == "s" and leads_on:
                for _ in range(random.randint(1, 3)):
                    priority, weight, port = (
                        random.choice(each) for each in ([10, 20, 40000], [0, 1000, 5000], [2123, 2124])
                    )
                    self._lines.append(f"{target} SRV {priority} {weight} {port} {self._host()}")
            elif not flag and leads_on:
                self.rrset(target, fields, depth + 1)
            order, preference = random.choice([0, 10, 20, 100, 300, 40000]), random.choice([10, 20, 50000])
            written = flag.upper() if random.random() < 0.1 else flag
            self._lines.append(f'{owner} NAPTR {order} {preference} "{written}" "{random.choice(fields)}" "" {target}')

    def _host(self) -> str:
        random, number = self._random, next(self._numbers)
        node = f"gw{random.randint(1, 3)}.{random.choice(_SITES)}.nodes"
        host = f"{random.choice(['topon', 'topon', 'topoff'])}.if{number}.{node}"
        if random.random() < 0.85:
            self._lines.append(f"{host} A 198.18.{number // 256}.{number % 256}")
            self._lines += [f"{host} AAAA 2001:db8::{number:x}"] * (self._ipv6 and random.random() < 0.2)
        return host
