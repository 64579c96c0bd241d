"""Departures from the default behaviour that a correct resolver may show. Any of them can be combined."""

STYLES = {
    # How the answer is written.
    "upper-case": "host names and services are reported in upper case",
    "trailing-dot": "host names are reported with a final dot",
    "long-ipv6": "IPv6 addresses are reported with all 32 digits",
    "standard-port": "the protocol's standard port is reported instead of null",
    "bare-services": "services are reported without +ue and +nc",
    "record-services": "services are reported with the suffixes of the last NAPTR record, not those asked for",
    "merge-hosts": "a host reached twice is listed once",
    "list-empty-hosts": "resolve also lists hosts that have no address",
    "error-on-empty": "finding nothing is answered with an error",
    # Which queries are sent, and how.
    "aaaa-first": "AAAA is asked before A",
    "prefetch": "the whole tree is fetched breadth first before it is walked",
    "any-query": "addresses are first asked with ANY",
    "use-additional": "addresses and SRV records are taken from the additional section when they are there",
    "tcp-first": "TCP is tried before UDP",
    "no-edns": "queries carry no OPT record (B.1 only recommends it)",
    "mixed-case-query": "the letters of a query name have random case",
    "no-cache": "nothing is kept between requests (B.1 only recommends a cache)",
    "remember-failures": "a SERVFAIL, and that the server lacks EDNS0, are remembered for five minutes",
    # Order.
    "one-protocol": "each protocol is finished before the next, the last one asked for first",
    "real-draw": "the weighted draw is a real number, not an integer",
    "fixed-lineup": "the weighted draw lines records up as they came, so all-zero weights keep that order",
    "sticky-order": "the order drawn for an RRset is reused while the RRset is cached",
    "well-formed-first": "hosts that start with neither topon nor topoff go last",
    # Records that the specifications forbid or do not cover.
    "error-on-regexp": "a matching NAPTR with both a regexp and a replacement ends the request",
    "error-on-many-flags": "a matching NAPTR with several flags ends the request",
    "follow-root": "a NAPTR replacement of '.' is looked up like any other name",
    "dot-ends-srv": "a target of '.' voids the other records of its SRV RRset",
    "no-srv-alias": "an SRV target that is an alias is passed over",
    "all-takes-empty-service": "a request for all services also takes records that name no protocol",
    "skip-long-tags": "a tag of more than 32 characters matches nothing",
    # Suffixes and fallbacks.
    "textual-usage": "usage types compare as text, so 008 is not 8",
    "lenient-lists": "the sound values of a malformed +ue or +nc list still match",
    "plain-matches-nc": "a request with no suffix matches a record with only +nc",
    "any-capability": "one of several capabilities asked for is enough",
    "drop-usage-first": "with both suffixes, the first retry is without +ue rather than without +nc",
    "no-user-plane-fallback": "user plane selection never retries without +ue",
    "fallback-on-failure": "a failed lookup triggers the fallbacks, as an empty result does",
    "control-from-node": "S11 or S4 is sought at the SGW's node name before the area's records",
}
