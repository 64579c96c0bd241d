"""The commands that start a resolver: `run`, `check-adapter` and `explore`."""

import math
import secrets
import shlex
import sys
import time
from collections.abc import Iterator
from functools import partial
from itertools import chain, takewhile
from pathlib import Path
from typing import Any

import click

from conformance.cases.file_format import case_file
from conformance.cases.loading import Choice, load_suite
from conformance.cases.suite import Suite
from conformance.commands.options import FOLDER, F, bundle, choice_options, from_options, profile_option
from conformance.commands.outputs import Outputs, output_options
from conformance.diagnose.explorer import Counterexample, Explorer
from conformance.diagnose.limits import LONGEST_WAIT
from conformance.errors import AdapterError, Stopped
from conformance.jobs import DEFAULT_JOBS, JOBS_FOR_THE_REFERENCE, RunSettings, run_cases, stop_on_signals
from conformance.judge.examiner import Examiner
from conformance.model.subject import Subject
from conformance.pipeline import Pipeline
from conformance.reports.progress import progress
from conformance.reports.report_format import FAILED_STATUS, NO_VERDICT_STATUS, PASSED_STATUS, Result
from conformance.reports.runs.adapter_check import Check, checks_of
from conformance.reports.runs.details import details
from conformance.reports.runs.results import entry_of
from conformance.reports.wording import words
from conformance.subjects.adapter.subject import DEFAULT_TIMEOUT, SIMPLEST_CASES, AdapterSettings, AdapterSubject
from conformance.subjects.adapter.target import Target
from fakedns.commands import exit_on_failures
from fakedns.errors import printable
from fakedns.files import check_writable, write_each

INTERRUPTED_STATUS = 130

_SEEDS = 10**6
_NETWORKS = 200
_MOST_NETWORKS = 10**9


def _random_seed() -> int:
    return secrets.randbelow(_SEEDS)


def _target_options(command: F) -> F:
    """Their names are the fields of `Target`."""
    seconds = click.FloatRange(0, 3600, min_open=True)
    return bundle(
        click.argument("command", nargs=-1, metavar="(--reference | -- COMMAND...)"),
        click.option("--reference", is_flag=True, help="Test the reference engine."),
        profile_option,
        click.option("--seed", type=int, default=_random_seed, help="By default a random one."),
        click.option(
            "--timeout", type=seconds, default=DEFAULT_TIMEOUT, show_default=True, help="Seconds for a request."
        ),
        click.option(
            "--case-timeout",
            type=click.FloatRange(0, min_open=True),
            help="Seconds for all the requests of a case: ten times --timeout, and at least 30.",
        ),
        click.option("--listen", metavar="HOST:PORT", help="The server's address; a fixed port means one job."),
        click.option("--advertise", metavar="HOST[:PORT]", help="The address to give the adapter, if it is another."),
        click.option("--behind-cache", is_flag=True, help="The resolver asks a caching server, which asks --listen."),
        click.option("--one-shot", is_flag=True, help="COMMAND is a template, run once for each request."),
        click.option("--offers", multiple=True, metavar="SERVICE", help="One-shot: it looks only for these."),
        click.option("--limit", type=click.IntRange(1), help="One-shot: it prints at most so many lines."),
        click.option("--ipv4-only", is_flag=True, help="One-shot: it prints no IPv6 address."),
    )(command)


@click.command("run")
@_target_options
@choice_options
@click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1, 64),
    help=f"Adapters at once: {DEFAULT_JOBS}, or {JOBS_FOR_THE_REFERENCE} of the reference.",
)
@click.option("--fail-fast", "-x", is_flag=True, help="Stop at the first failure.")
@click.option(
    "--longest-wait",
    type=click.IntRange(0, 3600),
    help=f"Seconds to spend measuring how long it keeps an expired record: {LONGEST_WAIT}, or 0 for a single case.",
)
@output_options
def run(
    seed: int, sources: tuple[str, ...], jobs: int | None, fail_fast: bool, longest_wait: int | None, **options: Any
) -> None:
    """Run the suite against a resolver.

    Exit status: 0 if it passed, 1 if it failed, 2 if there is no verdict.
    """
    target = from_options(Target, options)
    outputs = from_options(Outputs, options)
    with stop_on_signals() as interrupted, outputs.opened(*map(Path, sources), profile=target.profile, seed=seed):
        suite = Suite(load_suite(sources), target.profile, seed)
        chosen = from_options(Choice, options).apply(suite.cases, target.profile)
        if longest_wait is None:
            longest_wait = LONGEST_WAIT if len(chosen) > 1 else 0
        rerun = partial(target.rerun, seed=seed, sources=sources, strict=outputs.strict)
        settings = RunSettings(target.settings(seed), suite, rerun, longest_wait)
        with progress(len(chosen)) as advance:

            def on_result(result: Result) -> bool:
                """Returns whether to stop."""
                advance(result)
                return fail_fast and result.breaks(outputs.strict) and not outputs.known.expects(result)

            report = run_cases(chosen, settings, _job_count(jobs, target, settings.adapter), interrupted, on_result)
        was_interrupted = interrupted.is_set()
        outputs.save(report, suite, is_whole=not suite.others_than(chosen))
    status = outputs.show(report)
    sys.exit(INTERRUPTED_STATUS if was_interrupted else status)


def _job_count(asked_for: int | None, target: Target, settings: AdapterSettings) -> int:
    _, fixed_port = settings.listen
    if fixed_port:
        return 1
    return asked_for or (JOBS_FOR_THE_REFERENCE if target.reference else DEFAULT_JOBS)


@click.command("check-adapter")
@_target_options
def check(seed: int, **options: Any) -> None:
    """Test an adapter's handshake and one query, and say what is wrong."""
    settings = from_options(Target, options).settings(seed)
    try:
        with stop_on_signals() as interrupted, AdapterSubject(settings, interrupted) as subject:
            result = _simplest_result(subject, Suite(load_suite(generated=False), settings.profile, seed))
            checks = list(checks_of(subject.hello, result, subject.queries, subject.why_no_query))
    except AdapterError as problem:
        checks = [Check(False, str(problem))]
    except Stopped:
        sys.exit(INTERRUPTED_STATUS)
    for right, text in checks:
        label = "ok" if right else "WRONG"
        click.echo(f"{label:<5} {printable(text)}")
    sys.exit(_status_of_checks([right for right, _ in checks]))


def _simplest_result(subject: Subject, suite: Suite) -> Result:
    """That of the first case that is not skipped, or else the first skip."""
    pipeline = Pipeline(subject, suite)
    results = (pipeline.run(suite.bundled(case_id)).result for case_id in SIMPLEST_CASES)
    first = next(results)
    return next((result for result in chain([first], results) if result.verdict != "skip"), first)


def _status_of_checks(outcomes: list[bool]) -> int:
    if all(outcomes):
        return PASSED_STATUS
    handshake_failed = len(outcomes) == 1
    return NO_VERDICT_STATUS if handshake_failed else FAILED_STATUS


@click.command("explore")
@_target_options
@click.option(
    "--count", type=click.IntRange(1, _MOST_NETWORKS), help=f"Networks to try: {_NETWORKS}, or any number with --time."
)
@click.option(
    "--time", "seconds", type=click.FloatRange(0, min_open=True), help="Seconds after which no more is begun."
)
@click.option("--out", type=FOLDER, default="explored", show_default=True)
def explore(seed: int, count: int | None, seconds: float | None, out: Path, **options: Any) -> None:
    """Try a resolver on random networks; shrink the first difference and save it as a case file in --out."""
    target = from_options(Target, options)
    check_writable(out / f"seed-{seed}.toml")
    try:
        with stop_on_signals() as interrupted, AdapterSubject(target.settings(seed), interrupted) as subject:
            explorer = Explorer(Examiner(subject, Suite([], target.profile, seed)), seed)
            tried = map(explorer.try_network, _numbers(count, seconds))
            counterexample = next(filter(None, tried), None)
    except Stopped:
        sys.exit(INTERRUPTED_STATUS)
    if not subject.queries or not explorer.judged:
        if subject.gave_up:
            raise AdapterError(words(subject.gave_up))
        cause = words(subject.why_no_query) if subject.answered else "no network was judged"
        raise AdapterError(cause, "try `conformance check-adapter`")
    if counterexample is None:
        click.echo(f"no difference on {explorer.judged} networks (seed {seed})")
        return
    _save_and_show(counterexample, out, target=target, seed=seed)
    sys.exit(INTERRUPTED_STATUS if interrupted.is_set() else FAILED_STATUS)


def _numbers(count: int | None, seconds: float | None) -> Iterator[int]:
    end = time.monotonic() + (seconds or math.inf)
    last = count or (_MOST_NETWORKS if seconds else _NETWORKS)
    return takewhile(lambda number: number == 1 or time.monotonic() < end, range(1, last + 1))


def _save_and_show(counterexample: Counterexample, folder: Path, *, target: Target, seed: int) -> None:
    case = counterexample.case
    path = folder / f"{case.id.partition('/')[2]}.toml"
    failures = write_each([(path, lambda: case_file(case))])
    result = entry_of(counterexample.diagnosed, target.profile).result
    result.rerun = target.rerun(case.id, seed, sources=[str(path)], strict=True)
    click.echo(f"{result.verdict.upper()} {case.id}")
    click.echo(details(result))
    click.echo(f"\n{case.zone}")
    exit_on_failures(failures)
    click.echo(f"saved as {shlex.quote(str(path))}")
