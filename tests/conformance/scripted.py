"""An adapter that misbehaves as its argument says, when asked about the MME of Annex A.3.8, and is right otherwise."""

import json
import os
import subprocess
import sys
import time

from tests.independent import Resolver, SocketNetwork

mode = sys.argv[1]
if mode == "banner":
    print("Welcome!", flush=True)
for request in map(json.loads, sys.stdin):
    if request["op"] == "hello":
        resolver = Resolver(SocketNetwork(os.environ["FAKEDNS_HOST"], int(os.environ["FAKEDNS_PORT"])))
        answer = resolver.hello() | {"name": os.environ.get("NAME", "scripted"), "unknown": 1}
    elif mode == "deaf":
        answer = {"id": request["id"], "candidates": []}
    elif mode == "declines":
        answer = {"id": request["id"], "unsupported": "never"}
    else:
        answer = resolver.handle(request)
    line = json.dumps(answer)
    if mode == "slow" and request["op"] != "hello":
        time.sleep(0.05)
    if mode == "hangs-on-tai" and "tac-lb" in request.get("fqdn", ""):
        time.sleep(60)
    if "mmec01" in request.get("fqdn", "") or (request["op"] != "hello" and "ALWAYS" in os.environ):
        print("last words", file=sys.stderr, flush=True)
        if mode == "crash":
            os.abort()
        if mode == "hang":
            child = subprocess.Popen(["sleep", "60"])
            with open(sys.argv[2], "w") as file:
                file.write(f"{os.getpid()} {child.pid}\n")
            time.sleep(60)
        if mode == "flood":
            sys.stdout.write("log line\n" * 10**6)
        if mode == "markup":
            line = json.dumps({"id": request["id"], "error": os.environ["NAME"]})
        line = {"huge": "{" * 10**7, "json": line[:-1], "id": '{"id":99}', "type": '{"id":1,"candidates":[1]}'}.get(
            mode, line
        )
    print(line, flush=mode != "buffered")
