import sys

from benchmarks import loading, serving, suite
from benchmarks.figures import HEADER
from benchmarks.peers import find_program

BENCHMARKS = {
    "repeated": serving.repeated,
    "fresh": serving.fresh,
    "start": serving.start_and_stop,
    "load": loading.loading,
    "suite": suite.whole_suite,
}


def main(chosen: list[str]) -> int:
    if not BENCHMARKS.keys() >= set(chosen):
        sys.exit(f"usage: python -m benchmarks [{' | '.join(BENCHMARKS)}] ...")
    if {"repeated", "fresh"} & set(chosen) and not all(map(find_program, ("dnsperf", "named", "nsd"))):
        sys.exit("the query benchmarks need Debian's dnsperf, bind9 and nsd")
    print(HEADER)
    missed = False
    for name in chosen:
        for figure in BENCHMARKS[name]():
            print(figure, flush=True)
            missed |= not figure.meets_target
    return int(missed)


sys.exit(main(sys.argv[1:] or list(BENCHMARKS)))
