"""Whether the SGWs of each TAI and the PGWs of each APN of a PLMN have a protocol in common (5.3, C.4)."""

from collections.abc import Iterator
from itertools import product

from conformance.lint.attach import AttachChecks
from conformance.lint.mistakes import Finding, Problem
from conformance.lint.starts import Start

Classes = dict[frozenset[str], list[Start]]  # By their S5 protocols, so there are at most three.


def check_protocols(starts: list[Start], attach: AttachChecks) -> Iterator[Finding]:
    classes: dict[tuple[str, str], Classes] = {}
    for start in starts:
        protocols = attach.verdict(start).protocols
        if protocols:
            classes.setdefault((start.plmn, start.role), {}).setdefault(protocols, []).append(start)
    for plmn in dict.fromkeys(start.plmn for start in starts):
        tai_classes = classes.get((plmn, "TAI"), {})
        apn_classes = classes.get((plmn, "APN"), {})
        for (of_sgws, tais), (of_pgws, apns) in product(tai_classes.items(), apn_classes.items()):
            if not of_sgws.isdisjoint(of_pgws):
                continue
            # The side that differs from its own kind is the likelier to be wrong.
            are_tais_odd = len(tai_classes) > 1 and len(apn_classes) == 1
            (sgw_protocol,), (pgw_protocol,) = of_sgws, of_pgws
            why = f"the SGWs have only {sgw_protocol}, the PGWs only {pgw_protocol}"
            yield from _mismatches(tais, apns, why) if are_tais_odd else _mismatches(apns, tais, why)


def _mismatches(blamed: list[Start], others: list[Start], why: str) -> Iterator[Finding]:
    partners = str(others[0])
    if len(others) > 1:
        partners += f" and {len(others) - 1} more"
    for start in blamed:
        message = f"{start} shares no protocol with {partners}: {why}"
        yield start.place, Problem("error", "no-shared-protocol", message, "5.3, C.4", kind=why, tais=start.tais)
