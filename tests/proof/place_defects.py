"""Wrong resolvers that get a behaviour right in one place and wrong in another, each with the case that catches it."""

from itertools import groupby

import dns.message

from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp, LookupFailure
from tests.independent.stub import Answer

PLACE_DEFECTS = {}
FOR_EVER = 10**6
SHORT_BUFFER = 240  # Longer than the name in addresses/long-host.


def caught_by(case_id):
    def register(resolver):
        PLACE_DEFECTS[resolver.__name__] = (resolver, case_id)
        return resolver

    return register


class KnowsThePlace(Resolver):
    """No defect. `place_of` says where the lookup in hand stands."""

    came_over_tcp = False
    start = None

    def snaptr(self, name, wanted):
        self.start = name.lower()
        return super().snaptr(name, wanted)

    def on_truncated(self, query, edns, partial):
        self.came_over_tcp = True
        return super().on_truncated(query, edns, partial)

    def place_of(self, name, rtype):
        if rtype == wire.NAPTR and self.came_over_tcp:
            return "tcp"
        if rtype == wire.NAPTR:
            return "first-naptr" if name == self.start else "child-naptr"
        return {wire.SRV: "srv", wire.A: "a", wire.AAAA: "aaaa", wire.CNAME: "alias"}[rtype]


class UsesGlue(Resolver):
    """No defect."""

    def begin_request(self):
        super().begin_request()
        self.styles |= {"use-additional"}


def in_each(places, case_id, base):
    for place in places.split():
        name = base.__name__ + place.title().replace("-", "")
        caught_by(case_id.format(place))(type(name, (base,), {"place": place}))


# Weights


def in_wire_order_after_the_best(records, drawn, rank):
    best = min(map(rank, records), default=None)
    standby = sorted((record for record in records if rank(record) != best), key=rank)
    return [record for record in drawn if rank(record) == best] + standby


@caught_by("weights/naptr-standby")
class DrawsInBestOrderOnly(Resolver):
    def sort_naptrs(self, records):
        return in_wire_order_after_the_best(records, super().sort_naptrs(records), self.naptr_rank)


@caught_by("weights/srv-standby")
class DrawsInBestPriorityOnly(Resolver):
    def sort_srvs(self, records):
        return in_wire_order_after_the_best(records, super().sort_srvs(records), self.srv_rank)


@caught_by("weights/srv-standby-in-the-list")
class DrawsInBestLivePriorityOnly(DrawsInBestPriorityOnly):
    def usable_srvs(self, records):
        return [record for record in super().usable_srvs(records) if any(self.addresses(record.target))]


class NoDrawIn(KnowsThePlace):
    def ordered(self, answer, records, sort):
        if sort == self.sort_naptrs and self.place_of(answer.owner, wire.NAPTR) == self.place:
            return sorted(records, key=lambda record: (record.order, record.preference))
        return super().ordered(answer, records, sort)


in_each("child-naptr", "weights/child-naptr", NoDrawIn)
in_each("tcp", "weights/over-tcp", NoDrawIn)


# Expiry


class KeepsForEver(KnowsThePlace):
    def cache_ttl(self, records):
        ttl = super().cache_ttl(records)
        return FOR_EVER if ttl and self.place_of(records[0].name, records[0].type) == self.place else ttl


class KeepsTtlZeroForASecond(KnowsThePlace):
    def cache_ttl(self, records):
        ttl = super().cache_ttl(records)
        return max(ttl, 1) if self.place_of(records[0].name, records[0].type) == self.place else ttl


in_each("child-naptr alias aaaa tcp", "caching/ttl-in-{}", KeepsForEver)
in_each("first-naptr child-naptr srv alias a aaaa tcp", "caching/ttl-zero-in-{}", KeepsTtlZeroForASecond)


@caught_by("caching/ttl-zero-in-glue")
class GlueLivesAsLongAsTheAnswer(UsesGlue):
    def absorb_additional(self, asked, reply):
        ttl = max((record.ttl for record in reply.answer), default=0)
        glue = [record._replace(ttl=ttl) for record in reply.additional]
        super().absorb_additional(asked, reply._replace(additional=glue))


@caught_by("caching/nodata-ttl")
class KeepsNodataForEver(Resolver):
    def negative_ttl(self, reply):
        return FOR_EVER if reply.rcode == wire.NOERROR else super().negative_ttl(reply)


@caught_by("caching/host-comes-back")
class StaysEmptyForTheNaptrTtl(Resolver):
    def snaptr(self, name, wanted):
        found = super().snaptr(name, wanted)
        held = self.cache.get((name.lower(), wire.NAPTR))
        if held and not found and self.matching_naptrs(held.records, wanted):
            held.records = ()
        return found


@caught_by("caching/standby-gives-way")
class StaysWithTheStandby(Resolver):
    def follow_a(self, record, pairs, walk):
        if (record.replacement, "given up") in self.cache:
            return []
        found = super().follow_a(record, pairs, walk)
        if not found:
            self.cache[record.replacement, "given up"] = Answer()
        return found


@caught_by("caching/naptr-in-additional")
class CachesAdditionalNaptr(UsesGlue):
    def absorb_additional(self, asked, reply):
        super().absorb_additional(asked, reply)
        for record in reply.additional:
            if record.type == wire.NAPTR:
                self.remember_rrset(record.name, record.type, [record])


# Letter case


def owners_as_sent(message, section):
    parsed = dns.message.from_wire(message, one_rr_per_rrset=True)
    return [rrset.name.to_text(omit_final_dot=True) for rrset in getattr(parsed, section)]


class ComparesOwnersByteForByte(KnowsThePlace):
    def decode(self, message):
        reply = super().decode(message)
        if reply is None:
            return None
        as_sent = zip(reply.answer, owners_as_sent(message, "answer"), strict=True)
        kept = [each for each, owner in as_sent if owner == each.name or not self.is_in_place(each)]
        return reply._replace(answer=kept)

    def is_in_place(self, record):
        return self.place_of(record.name, record.type) == self.place


in_each("first-naptr child-naptr srv alias a aaaa tcp", "addresses/letter-case-in-{}", ComparesOwnersByteForByte)


@caught_by("addresses/letter-case-in-glue")
class MatchesGlueByteForByte(Resolver):
    """It sees that the host has glue and so does not ask, but then finds none that is spelt like the host."""

    glue_owners = ()

    def decode(self, message):
        self.glue_owners = (*self.glue_owners, *owners_as_sent(message, "additional"))
        return super().decode(message)

    def addresses(self, host):
        has_glue = host.lower() in map(str.lower, self.glue_owners)
        return ((), ()) if has_glue and host not in self.glue_owners else super().addresses(host)


@caught_by("addresses/letter-case-in-negative-answer")
class GivesUpOnSoaInOtherCase(Resolver):
    def decode(self, message):
        reply = super().decode(message)
        zones = owners_as_sent(message, "authority")
        if not reply.answer and not all(map(reply.questions[0].name.endswith, zones)):
            raise GiveUp("the SOA is of another zone")
        return reply


# Failure


@caught_by("faults/timeout-for-a-host")
class GivesUpOnSilenceForA(Resolver):
    def exchange(self, name, rtype):
        try:
            return super().exchange(name, rtype)
        except LookupFailure as failure:
            if rtype == wire.A:
                raise GiveUp(str(failure)) from None
            raise


@caught_by("faults/servfail-for-a")
class DropsHostWhenAFails(Resolver):
    def addresses(self, host):
        self.lookup(host, wire.A)
        return super().addresses(host)


@caught_by("faults/nxdomain-for-aaaa")
class DropsHostOnNxdomainForAaaa(Resolver):
    def addresses(self, host):
        found = super().addresses(host)
        return ((), ()) if self.recall(host.lower(), None) else found


@caught_by("faults/servfail-for-a-target")
class FailedTargetEndsThePool(Resolver):
    def branch(self, walk, follow, *arguments):
        if follow == self.follow_srv:
            return follow(*arguments, walk)
        return super().branch(walk, follow, *arguments)


@caught_by("faults/servfail-for-the-standby")
class LateFailureVoidsTheList(Resolver):
    has_a_host = False

    def host_candidates(self, host, pairs, port):
        found = super().host_candidates(host, pairs, port)
        self.has_a_host |= bool(found)
        return found

    def on_branch_failure(self, failure, walk):
        if self.has_a_host:
            raise GiveUp(str(failure))
        return super().on_branch_failure(failure, walk)


@caught_by("faults/tcp-reset-on-a-branch")
class GivesUpOnReset(Resolver):
    def on_truncated(self, query, edns, partial):
        reply = super().on_truncated(query, edns, partial)
        if reply is None:
            raise GiveUp("the connection was reset")
        return reply


# One node or target, several times


def first_of_each(items, key):
    firsts = {}
    for item in items:
        firsts.setdefault(key(item), item)
    return list(firsts.values())


@caught_by("backtracking/dead-interface")
class OneInterfaceOfANode(Resolver):
    def sort_naptrs(self, records):
        def node(record):
            return tuple(self.node_name(record.replacement)) if self.flag_of(record) == "a" else record

        return first_of_each(super().sort_naptrs(records), node)


@caught_by("srv/dead-interface")
class OneTargetOfANode(Resolver):
    def sort_srvs(self, records):
        return first_of_each(super().sort_srvs(records), lambda record: tuple(self.node_name(record.target)))


@caught_by("srv/two-ports")
class OnePortOfATarget(Resolver):
    def sort_srvs(self, records):
        return first_of_each(super().sort_srvs(records), lambda record: record.target)


class VisitsEachNameOnce(Resolver):
    """For `explore` to find."""

    def is_loop(self, name, wanted, walk):
        return any(name == visited for visited, _ in walk.visited)


# Order within a reply


def best_then_wire_order(records, ordered):
    return ordered[:1] + [record for record in records if record not in ordered[:1]]


@caught_by("order/standby-sorted")
class FindsBestOrderButDoesNotSort(Resolver):
    def sort_naptrs(self, records):
        return best_then_wire_order(records, super().sort_naptrs(records))


@caught_by("srv/standby-sorted")
class FindsBestPriorityButDoesNotSort(Resolver):
    def sort_srvs(self, records):
        return best_then_wire_order(records, super().sort_srvs(records))


@caught_by("order/over-tcp")
class DoesNotSortAfterTcp(KnowsThePlace):
    def sort_naptrs(self, records):
        return records if self.came_over_tcp else super().sort_naptrs(records)


@caught_by("faults/address-among-naptrs")
class RejectsDataTooShortForNaptr(Resolver):
    def reply_fits(self, query, reply):
        has_short_data = query.type == wire.NAPTR and any(record.type == wire.A for record in reply.answer)
        return super().reply_fits(query, reply) and not has_short_data


@caught_by("addresses/glue-reversed")
class MatchesGlueByPosition(UsesGlue):
    def absorb_additional(self, asked, reply):
        hosts = [record.data.replacement.lower() for record in reply.answer if record.type == wire.NAPTR]
        owners = dict.fromkeys(record.name for record in reply.additional if record.name in hosts)
        by_position = dict(zip(owners, [host for host in hosts if host in owners], strict=False))
        glue = [record._replace(name=by_position.get(record.name, record.name)) for record in reply.additional]
        super().absorb_additional(asked, reply._replace(additional=glue))


@caught_by("addresses/glue-interleaved")
class ReadsOneRunOfEachRrset(UsesGlue):
    def absorb_additional(self, asked, reply):
        runs = {key: list(run) for key, run in groupby(reply.additional, lambda record: (record.name, record.type))}
        glue = [record for run in runs.values() for record in run]
        super().absorb_additional(asked, reply._replace(additional=glue))


@caught_by("faults/nodata-with-ns-first")
class GivesUpWhenNsComesFirst(Resolver):
    def is_referral(self, reply):
        if not reply.answer and [record.type for record in reply.authority] == [wire.NS, wire.SOA]:
            raise GiveUp("a stub cannot follow a referral")
        return super().is_referral(reply)


# Name length


class ShortBufferForTheQuestion(KnowsThePlace):
    def fetch(self, name, rtype):
        if len(name) > SHORT_BUFFER and self.place_of(name, rtype) == self.place:
            return Answer()
        return super().fetch(name, rtype)


class ShortBufferForTheTarget(KnowsThePlace):
    def rrset(self, section, name, rtype):
        records = super().rrset(section, name, rtype)
        if self.place_of(name, rtype) != self.place:
            return records
        return [each for each in records if len(each.data if rtype == wire.CNAME else each.data[-1]) <= SHORT_BUFFER]


in_each("a aaaa", "addresses/longest-host-in-{}", ShortBufferForTheQuestion)
in_each("child-naptr", "addresses/longest-child-name", ShortBufferForTheQuestion)
in_each("srv", "addresses/longest-srv-name", ShortBufferForTheQuestion)
in_each("first-naptr child-naptr srv tcp", "addresses/longest-host-in-{}", ShortBufferForTheTarget)
in_each("alias", "addresses/longest-alias-target", ShortBufferForTheTarget)


# Shuffling


@caught_by("addresses/shuffled-in-aaaa")
class ShufflesIpv4Only(Resolver):
    def order_addresses(self, addresses):
        return addresses if any(":" in address for address in addresses) else super().order_addresses(addresses)


@caught_by("addresses/shuffled-in-srv")
class DoesNotShuffleSrvTargets(Resolver):
    def follow_srv(self, srv, pairs, walk):
        return [each._replace(ipv4=sorted(each.ipv4)) for each in super().follow_srv(srv, pairs, walk)]


@caught_by("addresses/shuffled-in-alias")
class DoesNotShuffleBehindAnAlias(Resolver):
    def host_candidates(self, host, pairs, port):
        found = super().host_candidates(host, pairs, port)
        return [each._replace(ipv4=sorted(each.ipv4)) for each in found] if self.is_alias(host) else found
