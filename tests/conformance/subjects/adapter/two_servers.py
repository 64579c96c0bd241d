"""An adapter that takes a second server and several requests at once, and goes wrong as its argument says."""

import json
import os
import sys
import threading

from tests.independent import Resolver, SocketNetwork
from tests.independent.errors import LookupFailure

mode = sys.argv[1]
writing = threading.Lock()
last_answer = {}


class TwoServers(Resolver):
    udp_tries = 2

    def __init__(self, addresses):
        self.networks = [SocketNetwork(address["host"], address["port"], udp_timeout=0.3) for address in addresses]
        super().__init__(self.networks[0])

    def exchange(self, name, rtype):
        self.network = self.networks[0]
        try:
            reply = super().exchange(name, rtype)
            if not self.is_failure(reply) or mode == "turns-on-silence-only":
                return reply
        except LookupFailure:
            pass
        self.network = self.networks[1]
        return super().exchange(name, rtype)


def answer(request, addresses):
    reply = TwoServers(addresses).handle(request)
    with writing:
        if mode == "mixes-answers":
            reply = last_answer.setdefault("reply", reply) | {"id": request["id"]}
        os.write(1, json.dumps(reply).encode() + b"\n")


for request in map(json.loads, sys.stdin):
    if request["op"] == "hello":
        addresses = [request["server"], request["second_server"]]
        hello = {"protocol": 1, "name": mode, "ops": ["resolve"], "second_server": True, "at_once": 2}
        print(json.dumps(hello), flush=True)
    elif mode == "one-at-a-time":
        answer(request, addresses)
    else:
        threading.Thread(target=answer, args=(request, addresses)).start()
