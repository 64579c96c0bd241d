"""Runs `conformance run` as a process, and reads its report."""

import json
import sys

from tests.support import command

TWO_CASES = ["--case", "annex-a/mme-by-guti", "--case", "annex-a/pgw-by-apn", "--jobs", "1"]
INDEPENDENT = ["--", sys.executable, "-m", "tests.independent"]


def run_with_report(report_path, *arguments, **options):
    """The finished process. If it wrote a report, it also has `report`, `cases` by id, and `verdicts`."""
    done = command("conformance", "run", "--json", report_path, *arguments, **options)
    if report_path.exists():
        done.report = json.loads(report_path.read_text())
        done.cases = {case["id"]: case for case in done.report["cases"]}
        done.verdicts = [case["verdict"] for case in done.report["cases"]]
    return done
