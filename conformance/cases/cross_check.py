"""Holds a case's own statement of its outcome against the reference engine's."""

from collections.abc import Callable
from ipaddress import ip_address

from conformance.cases.file_format import Case, Detail, Step
from conformance.cases.order_notation import find_host, read_shape, shape_of, write_shape
from conformance.errors import InvalidRequest
from conformance.reference.procedures.plan import Plan, group_of
from conformance.reference.snaptr.draws import chances
from conformance.reference.snaptr.services import base_pair
from conformance.reference.snaptr.tree import Candidate, Ranking

_SHARE_TOLERANCE = 0.006  # Shares are written to two places.


def check_stated_outcome(step: Step, plan: Plan) -> None:
    """Raises InvalidRequest at the first thing that the step states and the reference does not give."""
    partners = _after_first_pick(plan.first, plan.partners)
    control = _after_first_pick(plan.first, plan.control)
    try:
        _check_order("expect", step.expect, plan.first)
        _check_order("expect_b", step.expect_b, partners)
        _check_order("expect_control", step.expect_control, control)
        _check_details(step.details, _by_host(plan.first) | _by_host(partners) | _by_host(control))
        _check_group(step.expect_group, plan.first)
        if isinstance(step, Case):
            _check_shares(step.first, plan.first, place=1)
            _check_shares(step.second, plan.first, place=2)
    except ValueError as disagreement:
        raise InvalidRequest(str(disagreement), "correct it, or leave it out to take the reference's") from None


def _after_first_pick(first: Ranking, follow: Callable[[Candidate], Ranking] | None) -> Ranking | None:
    candidates = first.candidates()
    if follow is None or not candidates:
        return None
    return follow(candidates[0])


def _by_host(ranking: Ranking | None) -> dict[str, Candidate]:
    if ranking is None:
        return {}
    return {candidate.key: candidate for candidate in ranking.candidates()}


def _check_order(key: str, stated: str | None, ranking: Ranking | None) -> None:
    if stated is None:
        return
    permitted = shape_of(ranking) if ranking else ()
    why_unreadable = ""
    try:
        if read_shape(stated, set(_by_host(ranking))) == permitted:
            return
    except ValueError as error:
        why_unreadable = f" ({error})"
    written = write_shape(permitted, str)
    raise ValueError(f"{key} is {stated!r}{why_unreadable}, but the reference gives {written!r}")


def _check_group(stated: dict[str, int] | None, ranking: Ranking) -> None:
    groups = [group_of(candidate.host) for candidate in ranking.candidates()[:1]]
    if stated is not None and groups != [stated]:
        raise ValueError(f"expect_group is {stated}, which the name of the reference's first host does not give")


def _check_details(details: dict[str, Detail], candidates: dict[str, Candidate]) -> None:
    for labels, detail in details.items():
        candidate = candidates[find_host(labels, set(candidates))]
        if not _describes(detail, candidate):
            raise ValueError(f"the details of {labels} differ from the reference's {candidate}")


def _describes(detail: Detail, candidate: Candidate) -> bool:
    if detail.addresses is not None:
        stated = {ip_address(address) for address in detail.addresses.split()}
        if stated != {ip_address(address) for address in candidate.ipv4 + candidate.ipv6}:
            return False
    if detail.port is not None and detail.port != candidate.port:
        return False
    if detail.services is None:
        return True
    return set(map(base_pair, detail.services)) == set(map(base_pair, candidate.services))


def _check_shares(shares: dict[str, float], ranking: Ranking, place: int) -> None:
    if not shares:
        return
    by_host = chances(ranking, place)
    for labels, share in shares.items():
        host = find_host(labels, set(by_host))
        chance = by_host[host].exact
        if abs(chance - share) > _SHARE_TOLERANCE:
            raise ValueError(f"{labels} has the share {share} of place {place}, but the reference gives {chance:.3f}")
