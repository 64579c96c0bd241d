"""The depth-first walk from a name to a candidate list (RFC 3958; TS 29.303 B.2, C.1 to C.3)."""

from collections import namedtuple
from contextlib import suppress
from dataclasses import dataclass, field

from . import wire
from .errors import GiveUp, LookupFailure

# What load control needs of a host: the NAPTR orders on its path, and its priority and weight (4A.2).
Standing = namedtuple("Standing", "orders priority weight behind_srv", defaults=[(), 0, 0, False])
Candidate = namedtuple("Candidate", "host pairs port ipv4 ipv6 standing", defaults=[None, (), (), Standing()])


def is_reachable(candidate):
    return bool(candidate.ipv4 or candidate.ipv6)


class Expired(Exception):
    """An RRset on the path ran out during the walk."""


@dataclass
class Walk:
    may_restart: bool
    path: tuple = ()
    visited: set = field(default_factory=set)
    failures: list = field(default_factory=list)


class Snaptr:
    max_depth = 64
    seeks_all = False

    def snaptr(self, name, wanted):
        """The candidates at `name` for the `wanted` pairs, or for all pairs if that is None."""
        self.seeks_all = wanted is None
        if "prefetch" in self.styles:
            self.prefetch(name, wanted)
        try:
            return self.walk_from(name, wanted, Walk(may_restart=True))
        except Expired:  # RFC 3403 3; only once, so that a slow server cannot keep the walk going.
            return self.walk_from(name, wanted, Walk(may_restart=False))

    def walk_from(self, name, wanted, walk):
        found = self.expand(name, wanted, walk)
        if walk.failures and not any(map(is_reachable, found)):
            raise walk.failures[0]  # RFC 1034 5.2.3: this is not the same as "there is none".
        return self.share_load(found) if self.load else found

    def expand(self, name, wanted, walk):
        answer = self.lookup(name, wire.NAPTR)
        owner = answer.owner or name.lower()  # A loop may close through an alias.
        if self.is_loop(owner, wanted, walk):
            return []
        walk.visited.add((owner, wanted))
        matches = self.matching_naptrs(self.naptr_records(answer), wanted)
        above, found = walk.path, []
        for at, record in enumerate(self.ordered(answer, list(matches), self.sort_naptrs)):
            if at and self.must_restart(answer, walk):
                raise Expired
            walk.path = (*above, owner)
            below = self.branch(walk, self.follow, record, matches[record])
            found += self.stand_under(record, matches, below) if self.load else below
            if not self.goes_on(record, found):
                break
        return found

    def is_loop(self, name, wanted, walk):
        # A name already expanded for the same pairs could only repeat its hosts.
        return name in walk.path or (name, wanted) in walk.visited or len(walk.path) >= self.max_depth

    def must_restart(self, answer, walk):
        return walk.may_restart and not self.is_fresh(answer)

    def goes_on(self, record, found):
        """Whether the records after this one are tried, given what its RRset has yielded so far (C.3)."""
        return True

    def branch(self, walk, follow, *arguments):
        try:
            return follow(*arguments, walk)
        except LookupFailure as failure:
            return self.on_branch_failure(failure, walk)

    def on_branch_failure(self, failure, walk):
        walk.failures.append(failure)  # RFC 3958 2.2.4: backtrack.
        return []

    def naptr_records(self, answer):
        return answer.records

    def matching_naptrs(self, records, wanted):
        """The usable records, each with the pairs that survive it."""
        matches = {}
        for record in records:
            pairs = self.surviving_pairs(wanted, record.service)
            if pairs != () and self.accepts_flag(self.flag_of(record)) and self.accepts_rewrite(record):
                matches[record] = pairs
        return matches

    def flag_of(self, record):
        return record.flags.lower()  # RFC 3403 4.1

    def accepts_flag(self, flag):
        if len(flag) > 1 and "error-on-many-flags" in self.styles:
            raise GiveUp(f"a NAPTR record has the flags {flag!r}")
        return flag in ("a", "s", "")  # 4.1.2

    def accepts_rewrite(self, record):
        if record.regexp and record.replacement and "error-on-regexp" in self.styles:
            raise GiveUp("a NAPTR record has both a regexp and a replacement")  # RFC 3403 4.1
        return not record.regexp and (bool(record.replacement) or "follow-root" in self.styles)

    def follow(self, record, pairs, walk):
        follow = {"a": self.follow_a, "s": self.follow_s, "": self.follow_empty}[self.flag_of(record)]
        return follow(record, pairs, walk)

    def follow_a(self, record, pairs, walk):
        return self.host_candidates(record.replacement, pairs, None)

    def follow_s(self, record, pairs, walk):
        answer = self.lookup(record.replacement, wire.SRV)
        found = []
        for srv in self.ordered(answer, self.usable_srvs(answer.records), self.sort_srvs):
            standing = Standing(priority=self.srv_rank(srv), weight=self.srv_weight(srv), behind_srv=True)
            found += [each._replace(standing=standing) for each in self.branch(walk, self.follow_srv, srv, pairs)]
        return found

    def follow_empty(self, record, pairs, walk):
        return self.expand(record.replacement, pairs, walk)

    def usable_srvs(self, records):
        real = [record for record in records if record.target]  # RFC 2782: "." is no host.
        return [] if len(real) < len(records) and "dot-ends-srv" in self.styles else real

    def follow_srv(self, srv, pairs, walk):
        found = self.host_candidates(srv.target, pairs, srv.port)
        if "no-srv-alias" in self.styles and self.is_alias(srv.target):
            return []
        return found

    def is_alias(self, name):
        answers = (self.recall(name.lower(), rtype) for rtype in (wire.A, wire.AAAA))
        return any(answer and answer.alias is not None for answer in answers)

    def host_candidates(self, host, pairs, port):
        """A list of one candidate, or of none. It is named by `host` even if that is an alias (4.3.2)."""
        ipv4, ipv6 = self.addresses(host)
        candidate = Candidate(host, pairs or (), port, self.order_addresses(ipv4), self.order_addresses(ipv6))
        return [candidate] if is_reachable(candidate) or (host and "list-empty-hosts" in self.styles) else []

    def address_types(self):
        return (wire.AAAA, wire.A) if "aaaa-first" in self.styles else (wire.A, wire.AAAA)

    def addresses(self, host):
        """The IPv4 and the IPv6 addresses. One family is enough when the lookup of the other fails."""
        if "any-query" in self.styles and not any(self.recall(host.lower(), each) for each in (wire.A, wire.AAAA)):
            self.ask_any(host.lower())
        found, failure = {wire.A: (), wire.AAAA: ()}, None
        for rtype in self.address_types():
            try:
                found[rtype] = self.lookup(host, rtype).records
            except LookupFailure as error:
                failure = error
        if failure and not any(found.values()):
            raise failure
        return found[wire.A], found[wire.AAAA]

    def prefetch(self, name, wanted):
        queue, seen = [("", name, wanted, 0)], set()
        for flag, target, pairs, depth in queue:  # Grows as it is read.
            if (flag, target, pairs) in seen or depth > self.max_depth:
                continue
            seen.add((flag, target, pairs))
            with suppress(LookupFailure):  # The walk meets the failure again.
                if flag == "a":
                    self.addresses(target)
                elif flag == "s":
                    srvs = self.usable_srvs(self.lookup(target, wire.SRV).records)
                    queue += [("a", srv.target, None, depth) for srv in srvs]
                else:
                    matches = self.matching_naptrs(self.lookup(target, wire.NAPTR).records, pairs)
                    queue += [(self.flag_of(each), each.replacement, left, depth + 1) for each, left in matches.items()]

    def arrange(self, candidates, wanted):
        """Apply the liberties that may be taken with the merged order."""
        if "one-protocol" in self.styles:  # RFC 3958 2.2.5
            places = {pair[:2]: at for at, pair in enumerate(wanted or ())}
            single = [each._replace(pairs=(pair,)) for each in candidates for pair in each.pairs]
            single.sort(key=lambda each: (places.get(each.pairs[0][:2], 0), each.pairs[0][:2]), reverse=True)
            candidates = single + [each for each in candidates if not each.pairs]
        if "well-formed-first" in self.styles:  # 4.3.2
            candidates = sorted(candidates, key=lambda each: not self.is_well_formed(each.host))
        return candidates
