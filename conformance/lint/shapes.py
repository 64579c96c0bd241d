"""The forms of TS 23.003 as rows of labels, and the one to which a name comes nearest."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from conformance.reference.name_forms import FORMS

GPRS = ("gprs",)
# The digits after each prefix. Only an eNodeB's may be more.
DIGITS = {
    **dict.fromkeys(("tac-lb", "tac-mb", "tac-hb", "mmec", "region", "pt"), 2),
    **dict.fromkeys(("mmegi", "rac", "lac", "nri-sgsn", "nri", "rnc", "enb", "sgsn"), 4),
    "set": 3,
}
_TEMPLATE_CODE = re.compile(r"(?P<prefix>[a-z-]+)\{\w+\}")


class Shape(NamedTuple):
    """A form whose labels are codes, and then fixed words, and then the PLMN and its root."""

    prefixes: tuple[str, ...]
    words: tuple[str, ...]
    root: tuple[str, ...]
    clause: str


@cache
def shapes() -> list[Shape]:
    shapes = []
    for form in FORMS.values():
        head, found, root = form.template.partition(".mnc{mnc}.mcc{mcc}.")
        labels = head.split(".")
        codes = [_TEMPLATE_CODE.fullmatch(label) for label in labels]
        prefixes = tuple(code["prefix"] for code in codes if code)
        words = tuple(labels[len(prefixes) :])
        is_fixed = "{" not in "".join(words) + root and "{set_id}" not in head
        if found and is_fixed and DIGITS.keys() >= set(prefixes):
            shapes.append(Shape(prefixes, words, tuple(root.split(".")), form.clause))
    return shapes


def family(prefix: str) -> str:
    return "nri" if prefix == "nri-sgsn" else prefix


@lru_cache(maxsize=1024)
def nearest(codes: frozenset[str], words: tuple[str, ...], root: tuple[str, ...], has_wildcard: bool) -> Shape | None:
    """The form with these codes that lacks the fewest words. A word that no such form has makes the name free."""
    families = set(map(family, codes))
    ranked: list[tuple[int, int, Shape]] = []
    for shape in shapes():
        prefixes = shape.prefixes[-len(codes) :]
        is_whole = len(shape.prefixes) > len(codes) if has_wildcard else prefixes == shape.prefixes
        if not is_whole or set(map(family, prefixes)) != families:
            continue
        if not _may_be_meant(shape, words, root):
            continue
        known = {*shape.words, "epc", "5gc", "tac", "rac"}
        meant = [word_like(word, frozenset(known)) for word in words]
        if None not in meant:
            ranked.append((len(set(shape.words) ^ set(meant)) + 3 * (shape.root != root), len(ranked), shape))
    return min(ranked)[-1] if ranked else None


def _may_be_meant(shape: Shape, words: tuple[str, ...], root: tuple[str, ...]) -> bool:
    """A name is moved to another root only on the evidence of its own words."""
    if shape.root == GPRS:
        return root == GPRS and "epc" not in words
    if root == GPRS:
        return "epc" in words
    return shape.root == root or "pub" not in shape.root or not {"epdg", "n3iwf"}.isdisjoint(words)


@lru_cache(maxsize=1024)
def word_like(word: str, known: frozenset[str]) -> str | None:
    """The same word but for one letter, or for the order of its letters."""
    if word in known:
        return word
    for choice in sorted(known):
        one_differs = len(word) == len(choice) and sum(a != b for a, b in zip(word, choice, strict=True)) == 1
        one_more = any(word[:cut] + word[cut + 1 :] == choice for cut in range(len(word)))
        if one_differs or one_more or sorted(word) == sorted(choice):
            return choice
    return None
