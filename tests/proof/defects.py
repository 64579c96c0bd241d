"""Wrong resolvers: the independent one, each with a single defect.

Each names the group that must catch it.
The first block has the defects that were seen in real resolvers.
"""

from itertools import count
from typing import NamedTuple

from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp
from tests.proof.memory import Hang

DEFECTS = {}
R = Resolver


class Defect(NamedTuple):
    resolver: type
    group: str
    profile: str


def defect(name, group, profile="v18", **methods):
    DEFECTS[name] = Defect(type(name, (Resolver,), methods), group, profile)


def fail(error):
    raise error


def signed(value):
    return value - 65536 * (value > 32767)


def swapped(value):
    return int.from_bytes(value.to_bytes(2), "little")


def use_glue_only(self, host):
    found = [self.recall(host.lower(), rtype) for rtype in (wire.A, wire.AAAA)]
    return [answer.records if answer else () for answer in found]


def fetch_with_glue(self, name, rtype):
    self.styles |= {"use-additional"}
    return R.fetch(self, name, rtype)


def merge_targets(self, record, pairs, walk):
    found = R.follow_s(self, record, pairs, walk)
    return found and [found[0]._replace(ipv4=[address for each in found for address in each.ipv4])]


def alias_as_address(self, host):
    found = R.addresses(self, host)
    alias = self.recall(host.lower(), wire.A)
    return ((alias.alias, *found[0]), found[1]) if alias and alias.alias else found


def only_best_order(self, records):
    return [each for each in R.sort_naptrs(self, records) if each.order == min(other.order for other in records)]


def stop_at_a_dead_branch(self, record, pairs, walk):
    return R.follow(self, record, pairs, walk) or fail(GiveUp("a branch led nowhere"))


def no_empty_service(self, records, wanted):
    return {} if any(not each.service for each in records) else R.matching_naptrs(self, records, wanted)


defect("keeps-8-records", "order", naptr_records=lambda s, answer: answer.records[:8])
defect("keeps-16-records", "order", naptr_records=lambda s, answer: answer.records[:16])
defect("preference-before-order", "order", naptr_rank=lambda s, r: (r.preference, r.order))
defect("ignores-naptr-weights", "weights", order_equal_naptrs=lambda s, rs: sorted(rs, key=lambda r: r.preference))
defect("draws-naptrs-evenly", "weights", naptr_weight=lambda s, r: 1000)
defect("weights-under-v8", "order", "v8", naptr_rank=lambda s, r: r.order)
defect("ignores-srv-weights", "weights", order_equal_srvs=lambda s, records: records)
defect("draws-srvs-evenly", "weights", srv_weight=lambda s, r: 1000)
defect("srv-in-wire-order", "srv", sort_srvs=lambda s, records: records)
defect("keeps-one-srv-target", "srv", sort_srvs=lambda s, records: R.sort_srvs(s, records)[:1])
defect("merges-srv-targets", "srv", follow_s=merge_targets)
defect("loses-the-port", "srv", report_port=lambda s, candidate: None)
defect(
    "srv-owner-as-host",
    "srv",
    follow_s=lambda s, r, pairs, walk: [each._replace(host=r.replacement) for each in R.follow_s(s, r, pairs, walk)],
)
defect("spins-on-root-target", "srv", usable_srvs=lambda s, rs: rs if all(r.target for r in rs) else fail(Hang()))
defect(
    "skips-empty-flag",
    "backtracking",
    accepts_flag=lambda s, flag: flag in ("a", "s"),
)
defect("crashes-on-empty-flag", "backtracking", flag_of=lambda s, r: r.flags[0].lower())
defect(
    "no-backtracking",
    "backtracking",
    follow=stop_at_a_dead_branch,
)
defect("uses-unknown-flag", "matching", flag_of=lambda s, r: r.flags.lower() if r.flags.lower() in "s" else "a")
defect("crashes-on-unknown-flag", "matching", accepts_flag=lambda s, flag: True)
defect("empty-service-empties-answer", "matching", matching_naptrs=no_empty_service)
defect("case-sensitive-flag", "matching", flag_of=lambda s, r: r.flags)
defect("case-sensitive-service", "matching", fold_tag=lambda s, text: text)
defect(
    "first-protocol-only",
    "matching",
    split_service_field=lambda s, field: (R.split_service_field(s, field)[0], R.split_service_field(s, field)[1][:1]),
)
defect("matches-by-substring", "matching", base_matches=lambda s, wanted, offered: wanted in offered)
defect(
    "glue-only",
    "addresses",
    addresses=use_glue_only,
    fetch=fetch_with_glue,
)
defect("no-aaaa", "addresses", address_types=lambda s: (wire.A,))
defect("no-tcp-after-tc", "transport", on_truncated=lambda s, query, edns, partial: None)
defect(
    "aborts-on-alias",
    "addresses",
    follow_cname=lambda s, target, rtype, chain: (
        None if rtype == wire.NAPTR else R.follow_cname(s, target, rtype, chain)
    ),
)
defect("alias-as-address", "addresses", addresses=alias_as_address)
defect("does-not-sort-by-labels", "topology", shared_labels=lambda s, a, b: min(R.shared_labels(s, a, b), 1))
defect("ignores-ttl", "caching", cache_ttl=lambda s, records: 300)
defect(
    "fails-above-100",
    "transport",
    naptr_records=lambda s, a: a.records if len(a.records) <= 100 else fail(GiveUp("full")),
)
SEEN_IN_THE_FIELD = list(DEFECTS)

# Matching
defect("prefix-match", "matching", base_matches=lambda s, wanted, offered: offered.startswith(wanted))
defect("record-length-compare", "matching", base_matches=lambda s, wanted, offered: wanted.startswith(offered))
defect("suffix-match", "matching", base_matches=lambda s, wanted, offered: offered.endswith(wanted))
defect("ignores-the-service", "matching", service_matches=lambda s, wanted, offered: True)
defect("service-by-prefix", "matching", service_matches=lambda s, wanted, offered: offered.startswith(wanted))
defect("64-byte-service-buffer", "matching", fold_tag=lambda s, text: text[:63].lower())
defect("empty-service-is-wildcard", "matching", empty_field_pairs=lambda s, wanted: wanted)
defect("ignores-regexp", "matching", accepts_rewrite=lambda s, r: bool(r.replacement))
defect(
    "reports-every-protocol",
    "matching",
    matching_naptrs=lambda s, rs, wanted: {
        r: s.surviving_pairs(None, r.service) if r.flags and "+" not in r.service else pairs
        for r, pairs in R.matching_naptrs(s, rs, wanted).items()
    },
)
defect(
    "falls-back-to-address",
    "matching",
    resolve=lambda s, name, services: R.resolve(s, name, services) or s.by_address(name),
)

# Order
defect(
    "wire-order",
    "order",
    sort_naptrs=lambda s, records: records,
)
defect("signed-order", "order", naptr_rank=lambda s, r: signed(r.order))
defect("order-as-text", "order", naptr_rank=lambda s, r: str(r.order))
defect("order-in-one-byte", "order", naptr_rank=lambda s, r: r.order & 0xFF)
defect("order-without-ntohs", "order", naptr_rank=lambda s, r: swapped(r.order))
defect("order-zero-is-unset", "order", naptr_rank=lambda s, r: r.order or 65535)
defect("order-plus-preference", "order", naptr_rank=lambda s, r: r.order + r.preference)
defect("65535-is-a-sentinel", "order", naptr_records=lambda s, a: [r for r in a.records if r.order < 65535])
defect(
    "descending-order",
    "order",
    naptr_rank=lambda s, r: -r.order,
)
defect(
    "only-the-best-order",
    "order",
    sort_naptrs=only_best_order,
)
defect("signed-preference", "order", "v8", naptr_rank=lambda s, r: (r.order, signed(r.preference)))


# Backtracking
def flatten(self, answer):
    records = []
    for record in answer.records:
        records += self.lookup(record.replacement, wire.NAPTR).records if not record.flags else [record]
    return records


def child_with_every_pair(self, name, wanted):
    self.first_wanted = wanted
    return R.snaptr(self, name, wanted)


defect("sorts-across-rrsets", "backtracking", naptr_records=flatten)
defect("depth-limit-of-three", "backtracking", max_depth=3)
defect("no-loop-check", "backtracking", is_loop=lambda *_: False)
defect(
    "any-revisit-is-a-loop",
    "backtracking",
    is_loop=lambda s, name, wanted, walk: name in dict(walk.visited) or len(walk.path) > 64,
)
defect("returns-after-a-child", "backtracking", goes_on=lambda s, record, found: bool(record.flags) or not found)
defect(
    "no-protocol-intersection",
    "backtracking",
    snaptr=child_with_every_pair,
    follow_empty=lambda s, r, pairs, walk: s.expand(r.replacement, s.first_wanted, walk),
)
defect("empty-flag-as-a", "backtracking", flag_of=lambda s, r: r.flags.lower() or "a")

# SRV
defect("signed-priority", "srv", srv_rank=lambda s, r: signed(r.priority))
defect("descending-priority", "srv", srv_rank=lambda s, r: -r.priority)
defect("weight-before-priority", "srv", srv_rank=lambda s, r: (-r.weight, r.priority))
defect("port-without-ntohs", "srv", report_port=lambda s, c: c.port and swapped(c.port))
defect("signed-port", "srv", report_port=lambda s, c: c.port and signed(c.port))
defect("eight-srv-targets", "srv", usable_srvs=lambda s, records: R.usable_srvs(s, records[:8]))
defect("asks-for-the-root", "srv", usable_srvs=lambda s, records: list(records))
defect(
    "drops-weight-zero",
    "srv",
    order_equal_srvs=lambda s, rs: R.order_equal_srvs(s, [r for r in rs if r.weight] or rs),
)
defect("divides-by-total-weight", "srv", draw=lambda s, weights: 1 // sum(weights) * 0 + R.draw(s, weights))
defect(
    "srv-falls-back-to-address",
    "srv",
    follow_s=lambda s, r, pairs, walk: R.follow_s(s, r, pairs, walk) or s.follow_a(r, pairs, walk),
)


# Weights
def draw_below(limit):
    def draw(self, weights):
        number, running = self.rng.randrange(limit(sum(weights)) + 1), 0
        return next(at for at, weight in enumerate(weights) if (running := running + weight) >= number)

    return draw


def draw_once(self, records, weights):
    if len(records) < 2:
        return records
    first = records[self.draw(weights)]
    return [first, *(each for each in records if each is not first)]


defect("preference-is-the-weight", "weights", naptr_weight=lambda s, r: r.preference)
defect("heaviest-always-first", "weights", draw=lambda s, weights: weights.index(max(weights)))
defect("draws-only-first-place", "weights", weighted_order=draw_once)
defect("total-in-16-bits", "weights", draw=draw_below(lambda total: total & 0xFFFF), line_up=lambda s, entries: entries)
defect(
    "rand-max-32767", "weights", draw=draw_below(lambda total: min(total, 32767)), line_up=lambda s, entries: entries
)
defect("65-for-75", "weights", srv_weight=lambda s, r: {1000: 3500, 3000: 6500}.get(r.weight, r.weight))
defect("weight-zero-is-default", "weights", srv_weight=lambda s, r: r.weight or 5000)
defect("ignores-load", "weights", available_share=lambda s, host: 1)
defect("ignores-apn-capacity", "weights", apn_load=lambda s, report: (R.apn_load(s, report)[0], 100))
defect("v8-does-not-shuffle", "weights", "v8", order_equal_naptrs=lambda s, records: records)

# Addresses
defect("does-not-shuffle-addresses", "addresses", order_addresses=lambda s, addresses: addresses)
defect("four-addresses", "addresses", order_addresses=lambda s, addresses: s.shuffled(addresses)[:4])
defect("128-byte-host-buffer", "addresses", report_host=lambda s, host: host[:127])
defect("one-alias-only", "addresses", max_aliases=1)
defect(
    "no-alias-limit",
    "faults",
    follow_cname=lambda s, target, rtype, chain: target if len(chain) < 500 else fail(Hang()),
)
defect(
    "aaaa-only-without-a",
    "addresses",
    addresses=lambda s, host: (found[0], ()) if (found := R.addresses(s, host))[0] else found,
)


# Collocation and topology
def common_characters(self, node, other):
    left, right = ".".join(node), ".".join(other)
    return next((n for n in range(1, min(len(left), len(right))) if left[-n] != right[-n]), len(left))


defect("no-collocation", "topology", is_collocated=lambda *_: False)
defect("collocation-needs-topon", "topology", is_collocated=lambda s, a, b: s.is_topon(a) and R.is_collocated(s, a, b))
defect(
    "topoff-collocates-in-v8",
    "topology",
    "v8",
    is_collocated=lambda s, a, b: s.node_name(a) == s.node_name(b),
)
defect("ignores-topoff", "topology", is_topon=lambda s, host: True)
defect("topon-by-prefix-topo", "topology", is_topon=lambda s, host: host.lower().startswith("topo"))
defect("case-sensitive-nodes", "topology", host_labels=lambda s, host: host.split("."))
defect("common-characters", "topology", shared_labels=common_characters)
defect("labels-from-the-left", "topology", shared_labels=lambda s, a, b: R.shared_labels(s, a[::-1], b[::-1]))
defect("counts-past-a-mismatch", "topology", shared_labels=lambda s, a, b: sum(map(str.__eq__, a[::-1], b[::-1])))
defect("always-drops-two-labels", "topology", is_well_formed=lambda s, host: True)
defect("node-is-one-label", "topology", is_collocated=lambda s, a, b: s.node_name(a)[0] == s.node_name(b)[0])
defect("ignores-the-switches", "topology", degree=lambda s, a, b, checks: R.degree(s, a, b, checks._make([True, True])))
defect("ignores-protocols-in-pairs", "topology", shares_protocol=lambda *_: True)
defect("first-b-only", "topology", order_a=lambda s, a, b, checks: R.order_a(s, a, b[:1], checks))
defect(
    "b-is-not-ranked",
    "topology",
    order_b=lambda s, a, b, checks: R.order_b(s, a, b, checks._make([False] * 2)),
)
defect("unstable-sort", "topology", order_a=lambda s, a, b, checks: R.order_a(s, a[::-1], b, checks))

# Dedicated networks
defect("usage-by-substring", "dedicated", usage_matches=lambda s, asked, listed: asked[0] in ".".join(listed))
defect("first-usage-only", "dedicated", usage_matches=lambda s, asked, listed: asked[0] == listed[0])
defect("usage-zero-is-unset", "dedicated", usage_matches=lambda s, asked, listed: asked == ["0"] or asked[0] in listed)
defect(
    "capability-by-prefix",
    "dedicated",
    capability_matches=lambda s, asked, listed: any(x.startswith(asked[0]) for x in listed),
)
defect("plain-matches-usage", "dedicated", plain_matches=lambda s, listed: True)
defect("no-fallback", "dedicated", may_fall_back=lambda s, job: False)
defect(
    "drops-both-at-once",
    "dedicated",
    fallback_sequence=lambda s, job, *both: R.fallback_sequence(s, job, "".join(both), ""),
)

# Names and procedures
defect("no-mnc-padding", "procedures", plmn_labels=lambda s, identity: f"mnc{identity['mnc']}.mcc{identity['mcc']}")
defect("no-hex-padding", "procedures", hex_label=lambda s, prefix, value, digits: f"{prefix}{value:x}")
defect(
    "decimal-codes",
    "procedures",
    hex_label=lambda s, prefix, value, digits: f"{prefix}{value:0{digits}}",
)
defect("tac-bytes-swapped", "procedures", tac_labels=lambda s, tac: R.tac_labels(s, swapped(tac)))
defect(
    "ignores-oi-replacement",
    "procedures",
    operator_identifier=lambda s, i: R.operator_identifier(s, {k: i[k] for k in i if k != "oi_replacement"}),
)
defect(
    "topology-when-roaming", "procedures", uses_peer=lambda s, job: "peer" in job.options or Resolver.uses_peer(s, job)
)
defect("no-rai-fallback", "procedures", tries_rai=lambda s, name: False)
defect("no-gprs-fallback", "procedures", or_legacy_apn=lambda s, job, modern: modern())
defect("s5-address-for-s11", "procedures", control_interfaces=lambda s, job, area, sgw: [sgw])
defect("any-sgw-for-mixed-protocols", "procedures", viable_sgws=lambda s, candidates, protocols: candidates)


# Transport, faults and caching
def fixed_port(self, network, *arguments):
    network.source_port = lambda: 5353
    R.__init__(self, network, *arguments)


defect(
    "uses-truncated-reply",
    "transport",
    on_truncated=lambda s, query, edns, partial: partial,
)
defect("4096-byte-tcp-buffer", "transport", decode=lambda s, message: R.decode(s, message[:4096]))
defect("ignores-the-id", "transport", id_fits=lambda *_: True)
defect("ignores-the-question", "transport", question_fits=lambda *_: True)
defect("ignores-qr", "transport", is_response=lambda *_: True)
defect("counts-its-ids", "transport", ids=count(), query_id=lambda s: next(s.ids) % 65536)
defect("15-bit-ids", "transport", query_id=lambda s: s.rng.getrandbits(15))
defect("one-source-port", "transport", __init__=fixed_port)
defect("demands-aa", "transport", is_failure=lambda s, reply: not reply.flags & 0x400 or R.is_failure(s, reply))
defect("opt-of-size-zero", "transport", payload_size=0)
defect("no-retry", "faults", udp_tries=1)
defect("retries-for-ever", "faults", udp_tries=10**6, uses_edns=lambda s: True)
defect("failure-ends-the-walk", "faults", on_branch_failure=lambda s, failure, walk: fail(GiveUp(str(failure))))
defect(
    "ignores-the-owner",
    "faults",
    rrset=lambda s, section, name, rtype: [r for r in section if r.type == rtype],
)
defect("crashes-on-a-short-record", "faults", decode=lambda s, message: R.decode(s, message) or fail(IndexError()))
defect("ttl-zero-is-for-ever", "caching", record_ttl=lambda s, ttl: R.record_ttl(s, ttl) if ttl else 86400)
defect("first-ttl-of-an-rrset", "caching", cache_ttl=lambda s, records: s.record_ttl(records[0].ttl))
defect("fixed-negative-ttl", "caching", negative_ttl=lambda s, reply: 60)
defect("nodata-hides-every-type", "caching", negative_type=lambda s, rtype, reply: None)


# Replies that real servers send
def parse_before_tc(self, message):
    """Takes a message that does not parse for garbage, before it looks at TC."""
    flags = int.from_bytes(message[2:4]) & ~wire.TC
    return R.decode(self, message[:2] + flags.to_bytes(2) + message[4:]) and R.decode(self, message)


def alias_alone_is_nodata(self, name, rtype, reply):
    if all(record.type == wire.CNAME for record in reply.answer) and not reply.authority:
        reply = reply._replace(answer=[])
    return R.absorb(self, name, rtype, reply)


def owner_is_a_pointer(self, message):
    """Skips two bytes for the first owner, which makes garbage of a name in full."""
    reply = R.decode(self, message)
    if reply and reply.answer:
        _, name_end = wire.read_name(message, wire.HEADER.size)
        if message[name_end + wire.TWO_SHORTS.size] < 0xC0:
            return None
    return reply


def failing_on(is_unwelcome):
    return lambda self, reply: R.is_failure(self, reply) or is_unwelcome(reply)


def lose_reply_at_close(self, network, *arguments):
    """Sees the end of the stream first, and throws away what it has read."""
    receive = network.tcp

    def tcp(query):
        messages = receive(query)
        closes = any("tcp-close" in exchange.rules for exchange in list(network.service.journal)[-1:])
        return iter(()) if closes else messages

    network.tcp = tcp
    R.__init__(self, network, *arguments)


def with_search_domain(self, host):
    found = R.addresses(self, host)
    domain = ".".join(host.split(".")[-5:])
    return found if any(found) or len(host) > 200 else R.addresses(self, f"{host}.{domain}")


RRSIG = 46
defect("parses-before-tc", "replies", decode=parse_before_tc)
defect(
    "bare-formerr-is-final",
    "replies",
    rejects_edns=lambda s, reply: bool(reply.questions) and R.rejects_edns(s, reply),
)
defect("alias-alone-is-nodata", "replies", absorb=alias_alone_is_nodata)
defect("owner-is-a-pointer", "replies", decode=owner_is_a_pointer)
defect("rejects-signed", "replies", is_failure=failing_on(lambda r: any(each.type == RRSIG for each in r.answer)))
defect(
    "rejects-edns-options",
    "replies",
    is_failure=failing_on(lambda r: any(each.type == wire.OPT and each.data for each in r.additional)),
)
defect(
    "opt-must-be-last",
    "replies",
    is_failure=failing_on(lambda r: r.has_opt and r.additional[-1].type != wire.OPT),
)
defect("loses-reply-at-tcp-close", "replies", __init__=lose_reply_at_close)
defect("appends-search-domain", "replies", addresses=with_search_domain)
