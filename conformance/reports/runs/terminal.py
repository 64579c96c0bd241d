"""One report in a terminal. It ends with the findings, and with many red cases has little else."""

from collections import Counter
from textwrap import fill, indent

from conformance.reports.colours import one_line, paint
from conformance.reports.report_format import OUTCOMES, PASSED_STATUS, Finding, Report, Result, Unjudged
from conformance.reports.runs.details import details
from conformance.reports.runs.finding_texts import counted, reach
from fakedns.errors import clip

_CAUSE_WIDTH = 150
_EVIDENCE_WIDTH = 300
_PAGE_WIDTH = 118
_RULES_SPELT_OUT = 3
_FEW_RED_CASES = 3
_SCORECARD_CELL_WIDTH = 8
_UNJUDGED_HEADING = (
    "Shall rules that went unjudged because of what the adapter declares (docs/coverage.md has them all):"
)


def print_report(report: Report, verbose: bool = False) -> None:
    print(f"\n{one_line(report.resolver)}, profile {one_line(report.profile)}, seed {report.seed}")
    red_cases = [case for case in report.cases if case.breaks(strict=True)]
    shows_cases = verbose or len(red_cases) <= _FEW_RED_CASES
    if verbose:
        _print_every_case(report.cases)
    shows_tables = verbose or (shows_cases and bool(red_cases))
    if shows_tables:
        _print_scorecard(report)
        _print_observed(report.cases)
    if shows_cases:
        _print_skipped(report.cases)
        _print_unjudged(report.unjudged)
        _print_failures(report, verbose)
    else:
        _print_unjudged_numbers(report.unjudged)
    _print_findings(report.findings)
    if not shows_cases:
        print("\n-v shows every case, and why each skipped one was skipped.")
    elif not shows_tables:
        print("\n-v shows every case, the scorecard and the open points.")
    for message in report.stale:
        print(f"\n{paint('STALE', 'fail')} {one_line(message)}")
    outcome = "pass" if report.status == PASSED_STATUS else "fail"
    print(f"\n{paint(report.summary(), outcome)} in {report.seconds:.1f} s")


def _print_findings(findings: list[Finding]) -> None:
    if findings:
        print(f"\n{counted(findings)}:")
    for number, finding in enumerate(findings, 1):
        title = one_line(f"{number:>2}. {finding.title}.")
        if finding.known:
            print(f"{title} Known.")
            continue
        grounds = one_line(", ".join(filter(None, (finding.level, finding.clause))))
        gap = " " * max(_PAGE_WIDTH - len(title) - len(grounds), 2)
        print(paint(title, "fail" if finding.level == "shall" else "warn") + gap + grounds)
        evidence = clip(finding.evidence, _EVIDENCE_WIDTH)
        print(_paragraph(f"{evidence} {finding.means} Smallest: {finding.smallest}. {reach(finding)}"))
        if finding.rerun:
            print(f"    rerun: {one_line(finding.rerun)}")


def _paragraph(text: str) -> str:
    margin = " " * 4
    return fill(one_line(text), _PAGE_WIDTH, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)


def _print_every_case(cases: list[Result]) -> None:
    print()
    for case in cases:
        note = f"finding:{case.finding}" if case.finding else clip(case.cause, _CAUSE_WIDTH)
        outcome = paint(case.outcome.ljust(_SCORECARD_CELL_WIDTH), case.outcome)
        print(outcome, one_line(f"{case.id}  {note}").rstrip())


def _print_scorecard(report: Report) -> None:
    rows = [(one_line(group), counts) for group, counts in report.scorecard().items()]
    rows.append(("all", report.totals()))
    width = max(len("group"), *(len(group) for group, _ in rows))
    headings = [outcome.rjust(_SCORECARD_CELL_WIDTH) for outcome in OUTCOMES]
    print()
    print("group".ljust(width), *headings)
    for group, counts in rows:
        cells = [_scorecard_cell(counts[outcome], outcome) for outcome in OUTCOMES]
        print(group.ljust(width), *cells)


def _scorecard_cell(count: int, outcome: str) -> str:
    if not count:
        return ".".rjust(_SCORECARD_CELL_WIDTH)
    return paint(str(count).rjust(_SCORECARD_CELL_WIDTH), outcome)


def _print_observed(cases: list[Result]) -> None:
    observed = [case for case in cases if case.observed]
    if observed:
        print("\nOpen points, observed and not judged:")
    for case in observed:
        print(f"  {one_line(case.id)}: {one_line(clip(case.observed, _CAUSE_WIDTH))}")


def _print_skipped(cases: list[Result]) -> None:
    causes = Counter(case.cause for case in cases if case.verdict == "skip")
    if causes:
        print("\nSkipped, because:")
    for cause, count in causes.most_common():
        print(f"  {count:>3}  {one_line(clip(cause, _CAUSE_WIDTH))}")


def _print_unjudged_numbers(unjudged: list[Unjudged]) -> None:
    wholly = ", ".join(str(rule.rule) for rule in unjudged if not rule.in_part)
    in_part = ", ".join(str(rule.rule) for rule in unjudged if rule.in_part)
    if unjudged:
        print(f"\n{_UNJUDGED_HEADING}")
    if wholly:
        print(_paragraph(f"rules {wholly}"))
    if in_part:
        print(_paragraph(f"judged only in part: rules {in_part}"))


def _print_unjudged(unjudged: list[Unjudged]) -> None:
    """A few rules for one reason are spelt out; more are given by number."""
    by_reason: dict[str, list[Unjudged]] = {}
    for rule in unjudged:
        by_reason.setdefault("judged only in part" if rule.in_part else rule.because, []).append(rule)
    if by_reason:
        print(f"\n{_UNJUDGED_HEADING}")
    for reason, rules in by_reason.items():
        if len(rules) <= _RULES_SPELT_OUT:
            listed = "; ".join(f"rule {rule.rule}, {rule.says} ({rule.clause})" for rule in rules)
        else:
            listed = "rules " + ", ".join(str(rule.rule) for rule in rules)
        line = one_line(f"{clip(reason, _CAUSE_WIDTH)}: {listed}")
        print(fill(line, _PAGE_WIDTH, initial_indent="  ", subsequent_indent="      "))


def _print_failures(report: Report, verbose: bool) -> None:
    """The gravest come last, where the reader is looking."""
    for case in report.cases:
        if case.known:
            print(f"known {case.verdict}: {one_line(case.id)}")
    for verdict in ("warn", "error", "fail"):
        for case in report.cases:
            if case.verdict == verdict and not case.known:
                print(f"\n{paint(verdict.upper(), verdict)} {one_line(case.id)}")
                print(indent(details(case, with_exchanges=verbose), "  "))
