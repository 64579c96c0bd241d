"""The resolver as an adapter: one JSON request a line in, one answer a line out."""

import argparse
import json
import random
import sys

from . import STYLES, Resolver, SocketNetwork


def main(resolver_class=Resolver, argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.independent", description=__doc__)
    parser.add_argument(
        "--style", action="extend", nargs="+", default=[], choices=STYLES, metavar="NAME", help=", ".join(STYLES)
    )
    parser.add_argument("--seed", type=int, help="seed of the weighted draws and shuffles")
    arguments = parser.parse_args(argv)
    resolver = None
    for line in filter(str.strip, sys.stdin):
        request = json.loads(line)
        if request.get("op") == "hello":
            network = SocketNetwork(request["server"]["host"], request["server"]["port"])
            profile = request.get("profile", "v18")
            resolver = resolver_class(network, profile, random.Random(arguments.seed), arguments.style)
        elif resolver is None:
            sys.exit("the first request must be hello")
        print(json.dumps(resolver.handle(request)), flush=True)


if __name__ == "__main__":
    main()
