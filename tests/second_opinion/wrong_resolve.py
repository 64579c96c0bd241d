"""Resolvers with one defect each in S-NAPTR or in pairing. Bare clauses are of TS 29.303."""

from ..independent import Resolver, wire


class OnlyFirstSrvDrawn(Resolver):
    """Draws the first SRV record of a priority, then lists the rest by falling weight. RFC 2782 and B.1 draw each."""

    profiles = ("v18", "v8")

    def order_equal_srvs(self, records):
        first, *rest = super().order_equal_srvs(records)
        rest.sort(key=self.srv_weight, reverse=True)
        return [first, *rest]


class DelegationsNotDrawn(Resolver):
    """Sorts by preference, with no draw, when all records of an order have the empty flag (B.2 item 3)."""

    profiles = ("v18",)

    def order_equal_naptrs(self, records):
        if self.profile == "v8" or any(record.flags for record in records):
            return super().order_equal_naptrs(records)
        return sorted(records, key=lambda record: record.preference)


class SignedSrvPriority(Resolver):
    """Reads an SRV priority as signed, so 32768 and above come first. RFC 2782 makes it unsigned."""

    profiles = ("v18", "v8")

    def srv_rank(self, record):
        return int.from_bytes(record.priority.to_bytes(2), signed=True)


class OnlyParentNarrows(Resolver):
    """Checks a record's services against its parent's but not its grandparent's. B.2 item 2 wants all ancestors."""

    profiles = ("v18", "v8")

    def snaptr(self, name, wanted):
        self.first_wanted = wanted
        return super().snaptr(name, wanted)

    def follow_empty(self, record, pairs, walk):
        pairs = self.surviving_pairs(self.first_wanted, record.service)
        return super().follow_empty(record, pairs, walk)


class SharedPoolTakenForLoop(Resolver):
    """Never expands a name twice, even when a second record leads to it for another protocol (RFC 3958 2.2.4; B.2)."""

    profiles = ("v18", "v8")

    def is_loop(self, name, wanted, walk):
        seen = any(name == owner for owner, _ in walk.visited)
        return seen or super().is_loop(name, wanted, walk)


class FailedTargetEndsSrvSet(Resolver):
    """Drops the rest of an SRV RRset when one target's lookup fails; a missing target is passed over properly.
    RFC 2782 and RFC 3958 2.2.4 go on to the next."""

    profiles = ("v18", "v8")

    def follow_s(self, record, pairs, walk):
        answer = self.lookup(record.replacement, wire.SRV)
        failures_before = len(walk.failures)
        found = []
        for srv in self.ordered(answer, self.usable_srvs(answer.records), self.sort_srvs):
            found += self.branch(walk, self.follow_srv, srv, pairs)
            if len(walk.failures) > failures_before:
                break
        return found


class SrvKeyedByTarget(Resolver):
    """Keeps one SRV record for each target, so a host's second port is lost. RFC 2782 lists every record."""

    profiles = ("v18", "v8")

    def usable_srvs(self, records):
        by_target = {record.target.lower(): record for record in super().usable_srvs(records)}
        return list(by_target.values())


class CapabilityBeforeUsageUnread(Resolver):
    """Matches a record's `+ue-1+nc-nr` but not its `+nc-nr+ue-1`. 5.12.1.2 allows either order."""

    profiles = ("v18",)

    def protocol_matches(self, wanted, offered):
        _, listed = self.split_tag(offered)
        return list(listed) != ["nc", "ue"] and super().protocol_matches(wanted, offered)


class LabelsCountedPastMismatch(Resolver):
    """Counts every label that two node names have in the same place from the right. 4.3.2 wants the common suffix."""

    profiles = ("v18", "v8")

    def shared_labels(self, node, other):
        aligned = zip(reversed(node), reversed(other), strict=False)
        return sum(ours == theirs for ours, theirs in aligned)


class OnlyClosestBRanked(Resolver):
    """Puts the closest B nodes first, and leaves the others in S-NAPTR order. 4.3.2 ranks them all by closeness."""

    profiles = ("v18", "v8")

    def order_b(self, chosen, side_b, checks):
        ranked = super().order_b(chosen, side_b, checks)
        degrees = {each.host: self.degree(chosen.host, each.host, checks) for each in ranked}
        best = max(degrees.values(), default=0)
        listed = [each.host for each in side_b]
        return sorted(ranked, key=lambda each: (degrees[each.host] < best, listed.index(each.host)))


class MisnamedHostLosesTwoLabels(Resolver):
    """Strips two labels from a host that starts with neither topon nor topoff. 4.3.2 prepends `topoff.` first."""

    profiles = ("v18",)

    def node_name(self, host):
        return tuple(self.host_labels(host)[2:])


class NestedPreferenceIgnoredInV8(Resolver):
    """Sorts by order and preference at the first name, but by order alone below it (V8.0.0 B.2; RFC 3958 2.2.1)."""

    profiles = ("v8",)
    is_nested = False

    def expand(self, name, wanted, walk):
        self.is_nested = bool(walk.path)
        return super().expand(name, wanted, walk)

    def naptr_rank(self, record):
        return record.order if self.is_nested else super().naptr_rank(record)


class PreferenceDrawnInV8(Resolver):
    """Draws by 65535 less the preference, as later releases do. V8.0.0 B.2 keeps the sort of RFC 3958 2.2.1."""

    profiles = ("v8",)

    def naptr_rank(self, record):
        return record.order

    def order_equal_naptrs(self, records):
        if self.profile != "v8":
            return super().order_equal_naptrs(records)
        return self.weighted_order(records, [self.naptr_weight(record) for record in records])
