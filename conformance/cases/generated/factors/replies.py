"""The factors of replies: forms and layouts that real servers send, none of which changes what the records say."""

from collections.abc import Callable
from typing import Any

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.records import has_srv
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import MAX_NUMBER

Keys = dict[str, Any]


def _rules(*actions: str | Keys) -> list[Keys]:
    return [{"action": action} if isinstance(action, str) else action for action in actions]


def _extra(section: str, data: str) -> Keys:
    return {"action": "extra-record", "section": section, "records": f"unrelated.invalid. 60 {data}"}


TTL = Factor(
    "ttl",
    Value("zero", 110, ttl=0),
    Value("beyond-16-bits", 2, ttl=65536),
    Value("largest", 2, ttl=2**31 - 1),
)

GLUE = Factor(
    "glue",
    Value("none", 40, glue=_rules("omit-glue")),
    Value("minimal", 40, glue=_rules("minimal")),
    Value("without-a", 40, strength="inferred", glue=_rules({"action": "omit-glue", "only": "A"})),
    Value("without-aaaa", 40, strength="inferred", glue=_rules({"action": "omit-glue", "only": "AAAA"})),
    Value("for-some-hosts", 40, glue=_rules({"action": "omit-glue", "hosts": ["top*.a*", "top*.c*"]})),
    Value("for-every-replacement", 2, glue=_rules("add-glue")),
)


def _layout(name: str, rule: int, *actions: str | Keys, **keys: Any) -> Value:
    return Value(name, rule, layout=_rules(*actions), **keys)


LAYOUT = Factor(
    "layout",
    _layout("compressed-targets", 108, "compress-targets"),
    _layout("uncompressed", 119, "no-compression"),
    _layout("owners-in-other-case", 2, "swap-owner-case", clause="RFC 1035 2.3.3"),
    _layout(
        "rrsets-reversed",
        119,
        {"action": "rrset-order", "order": "reversed", "section": "additional"},
        strength="inferred",
    ),
    _layout("from-a-cache", 94, "recursion-available", "recursion-required"),
    _layout("from-a-validating-cache", 119, {"action": "recursion-available", "authentic": True}, strength="inferred"),
    _layout("signed", 119, "signed", strength="inferred"),
    _layout("padded", 98, "edns-padding"),
    _layout("opt-first", 98, "opt-first"),
    _layout("with-an-unknown-type", 107, _extra("answer", r"TYPE65280 \# 3 00c0ff"), _extra("additional", "TXT x")),
    _layout("with-an-unrelated-address", 106, _extra("additional", "A 203.0.113.254")),
    _layout(
        "with-aliases-alone", 41, "alias-only", strength="inferred", when=lambda draft: draft.alias or draft.nesting
    ),
    _layout("negative-with-ns", 115, {"action": "negative-form", "authority": "soa-and-ns"}),
    _layout("negative-without-soa", 115, {"action": "negative-form", "authority": "empty"}),
    when=lambda draft: draft.weights is None,
)


def _delivery(name: str, rule: int, *actions: str | Keys) -> Value:
    """After such a fault an adapter is started anew, which takes time."""
    return Value(name, rule, meets=("at",), delivery=_rules(*actions))


DELIVERY = Factor(
    "delivery",
    _delivery("truncated", 96, "truncate"),
    _delivery("truncated-in-part", 96, {"action": "truncate", "keep": 1}),
    _delivery("truncated-in-a-record", 96, "truncate-mid-record"),
    _delivery("tcp-in-pieces", 101, "truncate", {"action": "tcp-trickle", "size": 3}),
    _delivery("tcp-closed-after-the-reply", 101, "truncate", {"action": "tcp-close", "size": MAX_NUMBER}),
    _delivery("edns-rejected", 99, "edns-formerr"),
    _delivery("edns-rejected-by-a-bare-header", 99, {"action": "bare-error", "edns": True, "times": 1}),
    _delivery("opt-stripped", 98, "edns-strip"),
    _delivery("duplicated", 104, "duplicate"),
    _delivery("after-a-wrong-id", 104, {"action": "decoy", "wrong": "id"}),
    _delivery("after-a-wrong-question", 104, {"action": "decoy", "wrong": "question"}),
    _delivery("after-a-wrong-type", 104, {"action": "decoy", "wrong": "type"}),
    _delivery("after-a-query", 107, {"action": "decoy", "wrong": "qr"}),
    _delivery("lost-once", 102, {"action": "drop", "times": 1}),
    when=lambda draft: draft.weights is None,
)


def _step(name: str, rtype: str, when: Callable[[Draft], object], **keys: int) -> Value:
    return Value(name, None, when=when, meets=(), delivery_step={"type": rtype, **keys})


# The queries that the delivery hits, or else all. Those past NAPTR come only without glue, which is then left out.
AT = Factor(
    "at",
    _step("later-naptr", "NAPTR", lambda draft: draft.nesting, after=1),
    _step("srv", "SRV", has_srv),
    _step("a", "A", lambda draft: True),
    _step("aaaa", "AAAA", lambda draft: True),
    when=lambda draft: draft.delivery,
)
