"""The name of TS 23.003 that a misspelt one was meant to be."""

import re
from difflib import get_close_matches
from enum import Enum, auto
from functools import cache, lru_cache
from typing import NamedTuple

from conformance.networks.lint.problems import chained
from conformance.reference.names.forms import FORMS
from conformance.remarks import Remark, remark

_ORG = ("3gppnetwork", "org")
_GPRS = ("gprs",)
# The digits after each prefix. Only an eNodeB's may be more.
_DIGITS = {
    **dict.fromkeys(("tac-lb", "tac-mb", "tac-hb", "mmec", "region", "pt"), 2),
    **dict.fromkeys(("mmegi", "rac", "lac", "nri-sgsn", "nri", "rnc", "enb", "sgsn"), 4),
    "set": 3,
}
_ALIKE = 0.75
_PREFIXES = {prefix.replace("-", ""): prefix for prefix in _DIGITS} | {"mmegid": "mmegi", "enodeb": "enb"}
_CODE = re.compile(
    r"(?P<prefix>tac[-_]?[lmh]b|mmegid?(?=[-_\d])|mmegi|mmec|nri[-_]?sgsn|nri|rac|lac|rnc|enodeb|enb|sgsn|set|region|pt)"
    r"[-_]?(?:0x)?(?P<digits>[0-9a-f]+)"
)
_TAC_BYTE = re.compile(r"tac-[lmh]b")
_PLMN = re.compile(r"(?:^|\.)(?:mnc[-_]?(\d+)\.mcc[-_]?(\d+)|mcc[-_]?(\d+)\.mnc[-_]?(\d+))(?:\.|$)")
_COUNTRY = re.compile(r"\.mcc[-_]?(?P<mcc>\d{1,3})\.(?P<word>[^.]+)\.pub\.3gppnetwork\.org$")
_TEMPLATE_CODE = re.compile(r"(?P<prefix>[a-z-]+)\{\w+\}")


class SpellingSlip(Enum):
    SEVERAL = auto()
    PLMN_DIGITS = auto()
    PLMN_ORDER = auto()
    NO_PLMN = auto()
    ROOT = auto()
    COUNTRY = auto()
    OPERATOR_IDENTIFIER = auto()
    LAST_DOT = auto()
    REPEATED_ORIGIN = auto()
    STAR = auto()
    TAC_BYTE = auto()
    TAI = auto()
    LONG_CODE = auto()
    CODES = auto()
    LABEL_ORDER = auto()
    MISSING_LABEL = auto()
    STRAY_LABEL = auto()


class Spelling(NamedTuple):
    name: str | None  # None if the right one cannot be told.
    slip: Remark
    clause: str


def respell(name: str, *, is_apn: bool = False) -> Spelling | None:
    """None for a name that is right, and for one that is like no form. `is_apn`: its records are an APN's."""
    match = _PLMN.search(name)
    if not match:
        return _without_plmn(name)
    head = name[: match.start()].split(".") if match.start() else []
    mnc = match[1] or match[4]
    mcc = match[2] or match[3]
    rest = name[match.end() :]
    if _PLMN.search(rest):
        return _with_two_plmns(name, match, is_apn=is_apn)
    root = _root_like(rest)
    if root is None:
        return None
    if len(mnc.lstrip("0")) > 3 or len(mcc.lstrip("0")) > 3:
        return Spelling(None, remark(SpellingSlip.PLMN_DIGITS), "19.2")
    shape = _coded(head, root)
    if isinstance(shape, Spelling):
        return shape
    labels, right_root, clause = shape or _worded(head, root, is_apn=is_apn)
    plmn = [f"mnc{int(mnc):03}", f"mcc{int(mcc):03}"]
    right = ".".join([*labels, *plmn, *right_root])
    if right == name:
        return None
    slips = _slips(head, labels)
    if match[3]:
        slips.append(remark(SpellingSlip.PLMN_ORDER))
    elif match.group().strip(".") != ".".join(plmn):
        slips.append(remark(SpellingSlip.PLMN_DIGITS))
    if rest != ".".join(right_root):
        slips.append(remark(SpellingSlip.ROOT, root=".".join(right_root)))
    return Spelling(right, chained(SpellingSlip.SEVERAL, slips), clause)


def _without_plmn(name: str) -> Spelling | None:
    if name.endswith(".pub.3gppnetwork.org"):
        return _of_a_country(name)
    if _TAC_BYTE.match(name) or ".apn.epc." in name or ".tac.epc." in name:
        return Spelling(None, remark(SpellingSlip.NO_PLMN), "19.2")
    return None


def _of_a_country(name: str) -> Spelling | None:
    """These names have no MNC."""
    match = _COUNTRY.search(name)
    if not match or not get_close_matches(match["word"], ["visited-country"], cutoff=_ALIKE):
        return None
    right = f"{name[: match.start()]}.mcc{match['mcc'].zfill(3)}.visited-country.pub.3gppnetwork.org"
    return None if right == name else Spelling(right, remark(SpellingSlip.COUNTRY), "19.4.2.9.4")


def _with_two_plmns(name: str, first: re.Match[str], *, is_apn: bool) -> Spelling | None:
    before, rest = name[: first.end()], name[first.end() :]
    for root in ("pub.3gppnetwork.org", "3gppnetwork.org", "gprs"):
        if not rest.startswith(root + "."):
            continue
        after = rest.removeprefix(root)
        if root == "gprs" and after.startswith(".apn."):
            return Spelling(name[: first.start()] + after, remark(SpellingSlip.OPERATOR_IDENTIFIER), "19.4.2.2")
        once = before + root
        further = respell(once, is_apn=is_apn)
        right = further.name if further else f"{once}."
        return Spelling(right and right.rstrip(".") + ".", remark(SpellingSlip.LAST_DOT), "19.2")
    # Some of the origin's labels were written out, and the origin has them too.
    second = _PLMN.search(name, first.end() - 1)
    if not second or not first.start():
        return None
    further = respell(before + name[second.end() :], is_apn=is_apn)
    right = further.name if further else before + name[second.end() :]
    return Spelling(right, remark(SpellingSlip.REPEATED_ORIGIN), "19.2")


@lru_cache(maxsize=256)
def _root_like(text: str) -> tuple[str, ...] | None:
    roots = ("3gppnetwork.org", "pub.3gppnetwork.org", "gprs")
    if text in ("", "org", "3gpp.org", "3gppnetwork"):
        return _ORG
    matches = get_close_matches(text, roots, n=1, cutoff=_ALIKE)
    return tuple(matches[0].split(".")) if matches else None


def _coded(head: list[str], root: tuple[str, ...]) -> tuple[list[str], tuple[str, ...], str] | Spelling | None:
    """For a name with codes, such as a TAI's. A wildcard may stand for the first ones."""
    wildcard = head[:1] if head[:1] == ["*"] else []
    codes: dict[str, str] = {}
    words = []
    for label in head[len(wildcard) :]:
        code = _CODE.fullmatch(label)
        if code:
            codes[_PREFIXES[re.sub("[-_]", "", code["prefix"])]] = code["digits"]
        elif "*" in label:
            return Spelling(None, remark(SpellingSlip.STAR), "19.4.2")
        elif _TAC_BYTE.match(label):
            return Spelling(None, remark(SpellingSlip.TAC_BYTE), "19.4.2.3")
        else:
            words.append(label)
    shape = _nearest(frozenset(codes), tuple(words), root, has_wildcard=bool(wildcard)) if codes else None
    if shape is None:
        if words[:1] == ["tac"] and (codes or not wildcard):
            return Spelling(None, remark(SpellingSlip.TAI), "19.4.2.3")
        return None
    by_family = {_family(prefix): digits for prefix, digits in codes.items()}
    labels = []
    for prefix in shape.prefixes[-len(codes) :]:
        digits = by_family[_family(prefix)].lstrip("0").zfill(_DIGITS[prefix])
        if len(digits) > _DIGITS[prefix] and prefix != "enb":
            return Spelling(None, remark(SpellingSlip.LONG_CODE, prefix=prefix, digits=_DIGITS[prefix]), shape.clause)
        labels.append(prefix + digits)
    return [*wildcard, *labels, *shape.words], shape.root, shape.clause


def _worded(head: list[str], root: tuple[str, ...], *, is_apn: bool) -> tuple[list[str], tuple[str, ...], str]:
    """For a name without codes: an APN's, a wildcard over all TAIs or RAIs, or one of fixed words."""
    for shape in _shapes():
        if not shape.prefixes and list(shape.words) == head and root != _GPRS:
            same_words = [other.root for other in _shapes() if not other.prefixes and other.words == shape.words]
            return head, root if root in same_words else shape.root, shape.clause
    free = list(head)
    words = []
    known = frozenset(("apn", "epc", "tac", "rac") if head[:1] == ["*"] else ("apn", "epc"))
    while len(free) > 1:
        word = _word_like(free[-1], known)
        # Only its records tell a slip from a name such as `corp.vpn` or `m2m.apn`.
        is_doubtful = word == "apn" and (free[-1] != word or word in words)
        if word is None or (is_doubtful and not is_apn) or ("apn" in words and free[-1] != word):
            break
        words.append(word)
        free.pop()
    has_apn_label = "apn" in words and (root != _GPRS or "epc" in words)
    if has_apn_label or (is_apn and free and free != ["apn"]):
        return [*free, "apn", "epc"], _ORG, "19.4.2.2"
    for word, clause in (("tac", "19.4.2.3"), ("rac", "19.4.2.5")):
        if word in words and free == ["*"]:
            return ["*", word, "epc"], _ORG, clause
    return head, root, "9.1.2" if root == _GPRS else "19.2"


def _slips(written: list[str], right: list[str]) -> list[Remark]:
    if written == right:
        return []
    if sorted(written) == sorted(right):
        return [remark(SpellingSlip.LABEL_ORDER)]
    written_words = [label for label in written if not _CODE.fullmatch(label)]
    right_words = [label for label in right if not _CODE.fullmatch(label)]
    slips = [remark(SpellingSlip.MISSING_LABEL, label=word) for word in right_words if word not in written_words]
    codes = [code for code in map(_CODE.fullmatch, right) if code]
    if any(code[0] not in written for code in codes):
        pattern = ".".join(code["prefix"] + "X" * _DIGITS[code["prefix"]] for code in codes)
        slips.append(remark(SpellingSlip.CODES, pattern=pattern))
    return slips or [remark(SpellingSlip.STRAY_LABEL)]


class _Shape(NamedTuple):
    """A form whose labels are codes, and then fixed words, and then the PLMN and its root."""

    prefixes: tuple[str, ...]
    words: tuple[str, ...]
    root: tuple[str, ...]
    clause: str


@cache
def _shapes() -> list[_Shape]:
    shapes = []
    for form in FORMS.values():
        head, found, root = form.template.partition(".mnc{mnc}.mcc{mcc}.")
        labels = head.split(".")
        codes = [_TEMPLATE_CODE.fullmatch(label) for label in labels]
        prefixes = tuple(code["prefix"] for code in codes if code)
        words = tuple(labels[len(prefixes) :])
        is_fixed = "{" not in "".join(words) + root and "{set_id}" not in head
        if found and is_fixed and _DIGITS.keys() >= set(prefixes):
            shapes.append(_Shape(prefixes, words, tuple(root.split(".")), form.clause))
    return shapes


def _family(prefix: str) -> str:
    return "nri" if prefix == "nri-sgsn" else prefix


@lru_cache(maxsize=1024)
def _nearest(codes: frozenset[str], words: tuple[str, ...], root: tuple[str, ...], has_wildcard: bool) -> _Shape | None:
    """The form with these codes that lacks the fewest words. A word that no such form has makes the name free."""
    families = set(map(_family, codes))
    ranked: list[tuple[int, int, _Shape]] = []
    for shape in _shapes():
        prefixes = shape.prefixes[-len(codes) :]
        is_whole = len(shape.prefixes) > len(codes) if has_wildcard else prefixes == shape.prefixes
        if not is_whole or set(map(_family, prefixes)) != families:
            continue
        if not _may_be_meant(shape, words, root):
            continue
        known = {*shape.words, "epc", "5gc", "tac", "rac"}
        meant = [_word_like(word, frozenset(known)) for word in words]
        if None not in meant:
            ranked.append((len(set(shape.words) ^ set(meant)) + 3 * (shape.root != root), len(ranked), shape))
    return min(ranked)[-1] if ranked else None


def _may_be_meant(shape: _Shape, words: tuple[str, ...], root: tuple[str, ...]) -> bool:
    """A name is moved to another root only on the evidence of its own words."""
    if shape.root == _GPRS:
        return root == _GPRS and "epc" not in words
    if root == _GPRS:
        return "epc" in words
    return shape.root == root or "pub" not in shape.root or not {"epdg", "n3iwf"}.isdisjoint(words)


@lru_cache(maxsize=1024)
def _word_like(word: str, known: frozenset[str]) -> str | None:
    """The same word but for one letter, or for the order of its letters."""
    if word in known:
        return word
    for choice in sorted(known):
        one_differs = len(word) == len(choice) and sum(a != b for a, b in zip(word, choice, strict=True)) == 1
        one_more = any(word[:cut] + word[cut + 1 :] == choice for cut in range(len(word)))
        if one_differs or one_more or sorted(word) == sorted(choice):
            return choice
    return None
