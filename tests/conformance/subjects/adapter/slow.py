"""An adapter that pauses before each query. Its second argument says how its search ends."""

import json
import os
import sys
import time
from itertools import count

from tests.independent import Resolver, SocketNetwork, wire

pause, mode = float(sys.argv[1]), sys.argv[2]


class OutOfTime(Exception):
    pass


class Slow(Resolver):
    started = 0

    def exchange(self, name, rtype):
        time.sleep(pause)
        if mode in ("error", "crashed") and time.monotonic() > self.started + 1:
            raise OutOfTime
        return super().exchange(name, rtype)

    def handle(self, request):
        self.started = time.monotonic()
        if mode == "endless":
            for number in count():
                self.exchange(f"step{number}.{request['fqdn']}", wire.NAPTR)
        while mode == "retries":
            super().handle(request)
        try:
            return super().handle(request)
        except OutOfTime:
            return {"id": request["id"], mode: "timed out"}


resolver = Slow(SocketNetwork(os.environ["FAKEDNS_HOST"], int(os.environ["FAKEDNS_PORT"])))
for request in map(json.loads, sys.stdin):
    print(json.dumps(resolver.hello() if request["op"] == "hello" else resolver.handle(request)), flush=True)
