"""Work whose time must not grow faster than its input: updates of a zone, and large files of cases."""

import http.client
import json
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.figures import Figure
from benchmarks.loading import ORIGIN, zone_text
from benchmarks.peers import free_port, running
from conformance.cases.loading import load_suite
from conformance.cases.suite import Suite
from conformance.reports.report_format import Report, Result
from conformance.reports.runs.known_failures import KnownFailures
from fakedns import Zone
from fakedns.service import Service

_ROUNDS = 5
_UPDATES = 10_000
_REQUESTS = 200
_SAME_TIME = 2  # The largest ratio that counts as no growth, on a busy machine.
_LINEAR = 20  # For ten times the input. Quadratic work gives 100.
_AREA = "tac-lb07.tac-hb00.tac"
_DATA = 'NAPTR 100 999 "a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topoff.s5.sgw28.nodes'
_CHANGES = {
    "add": {"add": f"{_AREA} {_DATA.replace('100', '900')}"},
    "add a name": {"add": f"*.new.branch {_DATA}"},
    "replace": {"replace": f"{_AREA} {_DATA}"},
    "remove by data": {"remove": f"{_AREA} {_DATA}"},
    "remove a name's last record": {"remove": "topoff.s5.sgw7.nodes A"},
}
_CASE = """\
[[case]]
id = "own/area-{number}"
zone = '{{name}} NAPTR {number} 1 "a" "{{service}}" "" {{gw1}}'
expect = "gw1"

"""


def updates() -> Iterator[Figure]:
    small = Zone.from_text(zone_text(1_000, gateways=200))
    text = zone_text(10_000, gateways=200)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "zone")
        path.write_text(text)
        load = 1000 * _best(partial(Zone.from_file, path))
    zone = Zone.from_text(text)
    large = Zone.from_text(zone_text(100_000, gateways=200))
    of_a_load = partial(Figure, unit="ms", peer="a load", theirs=load, at_most=1 / 100)
    for label, change in _CHANGES.items():
        yield of_a_load(f"first update, 10,000 TAIs: {label}", ours=_first_update(zone, change))
        turns = [(_first_update(large, change), _first_update(small, change)) for _ in range(_ROUNDS)]
        in_large, in_small = map(median, zip(*turns, strict=True))  # In turns, as the machine's speed drifts.
        yield _no_growth(f"first update, 100,000 TAIs: {label}", in_large, in_small)
    times = _many_updates(zone)
    last = mean(times[-1000:])
    slowest_run = max(mean(times[start : start + 100]) for start in range(0, _UPDATES, 100))
    yield of_a_load(f"{_UPDATES:,} updates, 10,000 TAIs: mean of the slowest hundred in a row", ours=slowest_run)
    yield of_a_load(
        f"the slowest of {_UPDATES:,} updates, with any pass of Python's collector", ours=max(times), at_most=None
    )
    yield Figure(
        "their last thousand", "ms", ours=last, peer="the first", theirs=mean(times[:1000]), at_most=_SAME_TIME
    )
    yield of_a_load("POST /records, 10,000 TAIs", ours=_through_the_api(10_000))
    yield _no_growth("POST /records, 100,000 TAIs", _through_the_api(100_000), _through_the_api(1_000))


def _no_growth(work: str, large: float, small: float) -> Figure:
    return Figure(work, "ms", ours=large, peer="1,000 TAIs", theirs=small, at_most=_SAME_TIME)


def _seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _best(work: Callable[[], object]) -> float:
    return min(_seconds(work) for _ in range(_ROUNDS))


def _first_update(zone: Zone, change: dict[str, str]) -> float:
    """In milliseconds. Each service starts from the zone as it was loaded."""
    return 1000 * median(_seconds(partial(Service(zone).update_records, **change)) for _ in range(_REQUESTS))


def _many_updates(zone: Zone) -> list[float]:
    """The milliseconds of each. All add a name, so that the changes pile up."""
    update = Service(zone).update_records
    return [1000 * _seconds(partial(update, add=f"n{number}.added {_DATA}")) for number in range(_UPDATES)]


def _through_the_api(areas: int) -> float:
    """The milliseconds from request to answer."""
    port = free_port()
    control = free_port()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "zone")
        path.write_text(zone_text(areas, gateways=200))
        command = [sys.executable, "-m", "fakedns", "serve", str(path), f"--port={port}", f"--control={control}"]
        with running(command, port, [ORIGIN]), closing(_connect(control)) as connection:
            return 1000 * median(_post(connection, f"n{number}.added {_DATA}") for number in range(_REQUESTS))


def _connect(port: int) -> http.client.HTTPConnection:
    """The API opens a little later than the DNS port."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
    for _ in range(100):
        try:
            connection.connect()
        except ConnectionRefusedError:
            time.sleep(0.1)
        else:
            return connection
    raise SystemExit("the control API does not answer")


def _post(connection: http.client.HTTPConnection, record: str) -> float:
    started = time.perf_counter()
    connection.request("POST", "/records", json.dumps({"add": record}), {"Content-Type": "application/json"})
    response = connection.getresponse()
    body = response.read()
    if response.status != http.HTTPStatus.OK:
        raise SystemExit(f"the update is refused: {body.decode()}")
    return time.perf_counter() - started


def cases() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        few, many = (_case_file(Path(folder), count) for count in (400, 4_000))
        loads = [_best(partial(load_suite, [str(path)])) for path in (many, few)]
        parsing = _best(partial(tomllib.loads, many.read_text()))
        yield _linear("load 4,000 cases", *loads)
        yield Figure("load 4,000 cases", "s", ours=loads[0], peer="tomllib", theirs=parsing, at_most=3)
        yield _linear("conformance list, 4,000 cases", _listing(many), _listing(few))
        for label, entry in (("ids", "own/area-{}"), ("globs", "*/area-{}"), ("findings", "finding:own/area-{}")):
            applying = [_applying(Path(folder), entry, count) for count in (4_000, 400)]
            yield _linear(f"4,000 known failures as {label}, 4,000 cases", *applying)


def _linear(work: str, many: float, few: float) -> Figure:
    return Figure(work, "s", ours=many, peer="400", theirs=few, at_most=_LINEAR)


def _case_file(folder: Path, count: int) -> Path:
    path = folder / f"{count}.toml"
    path.write_text("".join(_CASE.format(number=number) for number in range(count)))
    return path


def _listing(path: Path) -> float:
    started = time.perf_counter()
    subprocess.check_output([sys.executable, "-m", "conformance", "list", "--cases", path])
    return time.perf_counter() - started


def _applying(folder: Path, entry: str, count: int) -> float:
    """Half of the cases fail as listed, and half now pass."""
    path = folder / "known.txt"
    path.write_text("\n".join(map(entry.format, range(count))))
    ids = [f"own/area-{number}" for number in range(count)]
    results = [Result(case_id, "pass") for case_id in ids[::2]]
    results += [Result(case_id, "fail", finding=case_id) for case_id in ids[1::2]]
    report = Report(format=1, resolver="any", profile="v18", seed=0, cases=results)
    return _best(lambda: KnownFailures.read(path).apply(report, Suite([], "v18"), is_whole=True))
