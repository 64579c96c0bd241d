"""The part of the coverage page that says which combinations the generated cases have."""

from collections.abc import Iterable, Sequence

from conformance.cases.generated.factors import FACTORS, VALUES
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.targets import TRIPLES, UNDER_EVERY_PAIRING, UNDER_EVERY_REQUEST
from conformance.cases.loading import LoadedCase


def space_lines(generated: Sequence[LoadedCase]) -> list[str]:
    in_v18, in_v8 = (sum(profile in loaded.case.profiles for loaded in generated) for profile in ("v18", "v8"))
    lines = [
        "",
        "## Generated cases",
        "",
        f"{len(generated)} cases, {in_v18} in `v18` and {in_v8} in `v8`, combine {len(VALUES)} values of "
        f"{len(FACTORS)} factors. A factor with no value is plain, which counts as one of its values.",
        "Wherever the specifications let them meet, these are in some case of each profile:",
        "",
        "- each value under each request;",
        "- each two values, under `resolve` if it can have them;",
        *(f"- each three values of {_names(group)};" for group in TRIPLES),
        *(f"- under each request, {_names(one)} with {_names(other)};" for one, other in UNDER_EVERY_REQUEST),
        *(f"- under `pair` and `attach`, {_names(one)} with {_names(other)};" for one, other in UNDER_EVERY_PAIRING),
        "- each slow value alone, and with each thing that the last column names.",
        "",
        "A slow value needs many draws, a wait, a large zone or a new adapter, or it would hide what other values do.",
        "Only `explore` combines it with every other.",
        "The number after a value is its rule above. Without one, it has the rule of the request.",
        "",
        "| factor | values | slow values, and what they meet |",
        "| --- | --- | --- |",
    ]
    for factor in FACTORS:
        quick = ", ".join(_mention(value) for value in factor.values if value.meets is None)
        slow = "<br>".join(_with_what_it_meets(value) for value in factor.values if value.meets is not None)
        lines.append(f"| `{factor.name}` | {quick} | {slow} |")
    return lines


def _names(factors: Iterable[Factor]) -> str:
    return ", ".join(f"`{factor.name}`" for factor in factors)


def _mention(value: Value) -> str:
    return f"{value.name} ({value.rule})" if value.rule else value.name


def _with_what_it_meets(value: Value) -> str:
    met = ", ".join(f"`{name}`" for name in value.meets or ())
    return f"{_mention(value)}: {met}" if met else _mention(value)
