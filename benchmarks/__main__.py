import sys

from benchmarks import captures, linting, loading, serving, suite
from benchmarks.figures import HEADER
from benchmarks.peers import find_program

BENCHMARKS = {
    "repeated": serving.repeated,
    "wildcard": serving.wildcard,
    "wildcard6": serving.wildcard_ipv6,
    "tcp": serving.over_tcp,
    "fresh": serving.fresh,
    "start": serving.start_and_stop,
    "load": loading.loading,
    "lint": linting.linting,
    "suite": suite.whole_suite,
    "capture": captures.reading,
}
_QUERY_BENCHMARKS = {"repeated", "wildcard", "wildcard6", "tcp", "fresh"}
_QUERY_PROGRAMS = ("dnsperf", "named", "nsd")


def main(chosen: list[str]) -> int:
    if any(name not in BENCHMARKS for name in chosen):
        choices = " | ".join(BENCHMARKS)
        sys.exit(f"usage: python -m benchmarks [{choices}] ...")
    needs_programs = any(name in _QUERY_BENCHMARKS for name in chosen)
    if needs_programs and not all(map(find_program, _QUERY_PROGRAMS)):
        sys.exit("the query benchmarks need Debian's dnsperf, bind9 and nsd")
    print(HEADER)
    status = 0
    for name in chosen:
        for figure in BENCHMARKS[name]():
            print(figure, flush=True)
            if not figure.meets_target:
                status = 1
    return status


sys.exit(main(sys.argv[1:] or list(BENCHMARKS)))
