"""Resolvers with one defect each. A clause with no document named is in TS 29.303."""

from itertools import accumulate

from tests.independent import Resolver, wire
from tests.independent.errors import LookupFailure
from tests.independent.pairing import narrowed
from tests.independent.search import pairs_of
from tests.independent.services import Pair, base_protocol
from tests.independent.stub import Answer

BOTH = ("v18", "v8")
V18 = ("v18",)


class _Remembering(Resolver):
    """Has a `memory` that outlives a request."""

    def __init__(self, *args, **kwargs):
        self.memory = {}
        super().__init__(*args, **kwargs)


# The select procedures: identifiers and names.


class NriZeroIsAbsent(Resolver):
    """An NRI of 0 is read as no NRI, so the routing area's name is asked instead (4.3.3.5; TS 23.003 19.4.2.6)."""

    profiles = BOTH

    def has_identifiers(self, kind, identity):
        if kind in ("nri", "legacy_nri") and not identity.get("nri"):
            return False
        return super().has_identifiers(kind, identity)


class EnbIdCutToMacroLength(Resolver):
    """Only 20 bits of an eNodeB-ID are kept, which names the wrong node for a home eNodeB (TS 23.003 19.4.2.10)."""

    profiles = V18

    def enb_name(self, identity):
        return super().enb_name(identity | {"enb": identity["enb"] & 0xFFFFF})


class GprsSuffixWithoutDot(Resolver):
    """An APN such as "web.examplegprs" loses labels as if its last label were "gprs" (TS 23.060 A.1)."""

    profiles = BOTH

    def network_identifier(self, identity):
        apn = identity["apn"].lower().removesuffix(".")
        return ".".join(apn.split(".")[:-3]) if apn.endswith("gprs") else apn


class LegacyApnIgnoresReplacement(Resolver):
    """The APN-OI replacement goes into the APN-FQDN but not into the name under .gprs (TS 23.060 A.1 NOTE 2, A.2)."""

    profiles = V18

    def legacy_apn_name(self, identity):
        return super().legacy_apn_name({key: value for key, value in identity.items() if key != "oi_replacement"})


# The select procedures: services.


class RoamingGgsnSoughtOnGn(Resolver):
    """The roaming procedure seeks a GGSN on Gn, as the home one does, rather than on Gp (5.1.1.2)."""

    profiles = BOTH

    def procedure_pairs(self, job):
        gp, gn = pairs_of("ggsn:gp ggsn:gn")
        return [gn if pair == gp else pair for pair in super().procedure_pairs(job)]


class SgwProtocolsOnOneHost(Resolver):
    """An SGW counts as speaking both protocols in use only if a single host name has both (4.3.2, 5.2.3)."""

    profiles = V18

    def viable_sgws(self, candidates, protocols):
        if self.profile == "v8":
            return candidates
        hosts = [{each.host.lower() for each in narrowed(candidates, self.speaks(one))} for one in protocols]
        nodes = {self.node_name(host) for host in set.intersection(*hosts)}
        if nodes:
            return [each for each in candidates if self.node_name(each.host) in nodes]
        return self.first_found(lambda protocol: narrowed(candidates, self.speaks(protocol)), protocols)


class MbUpfNeedsOnlyN4(Resolver):
    """The choice of a combined PGW-U, UPF and MB-UPF takes a node that has Sxb and N4 but no N4mb (5.12.3.4)."""

    profiles = V18

    def is_combined_upf(self, candidate, protocols):
        return super().is_combined_upf(candidate, protocols - {"x-n4mb"})


class ControlOfSgwBeforePairing(Resolver):
    """Attach gives the S11 of the SGW that S-NAPTR put first, even if pairing then chose another (5.3)."""

    profiles = V18

    def pair_up(self, side_a, side_b, checks):
        self.first_listed = next((a for a in side_a if self.order_a([a], side_b, checks)), None)
        return super().pair_up(side_a, side_b, checks)

    def control_interfaces(self, job, area, sgw):
        return super().control_interfaces(job, area, self.first_listed)


# The select procedures: suffixes and fallbacks.


class SmfVoidsSgwCapability(Resolver):
    """With "smf" among the capabilities, the SGW is sought with none instead of with the others (5.12.3.2)."""

    profiles = V18

    def capability_suffix(self, job, service):
        if service == "x-3gpp-sgw" and "smf" in job.options.get("capability", "").lower().split("."):
            return ""
        return super().capability_suffix(job, service)


class SgwRetryStripsPgwUsage(Resolver):
    """Once attach has had to seek the SGW without +ue, it seeks the PGW without +ue too (5.8.2)."""

    profiles = V18

    def begin_request(self):
        super().begin_request()
        self.sgw_is_plain = False

    def search(self, job, name, pairs, markers=(), keep=list):
        if self.sgw_is_plain and pairs and pairs[0].service == "x-3gpp-pgw":
            job = job._replace(options={key: value for key, value in job.options.items() if key != "usage_type"})
        found = super().search(job, name, pairs, markers, keep)
        if job.procedure == "attach" and found and pairs[0].service == "x-3gpp-sgw":
            self.sgw_is_plain = not any("+ue" in pair.protocol for each in found for pair in each.pairs)
        return found


class RetryDropsBothSuffixes(Resolver):
    """When no node has both the usage type and the capability, the one retry is with neither (5.12.1.2)."""

    profiles = V18

    def fallback_sequence(self, job, usage, capability):
        sequence = super().fallback_sequence(job, usage, capability)
        return list(dict.fromkeys([sequence[0], sequence[-1]]))


class LegacyApnOnlyWithoutNaptr(Resolver):
    """The SGSN turns to .gprs if the APN has no NAPTR record, but not if its records lead nowhere (TS 23.060 A.2)."""

    profiles = V18

    def or_legacy_apn(self, job, modern):
        try:
            has_records = job.procedure == "gateway" and self.lookup(self.start_name(job), wire.NAPTR).records
        except LookupFailure:
            has_records = False
        return modern() if has_records else super().or_legacy_apn(job, modern)


class DefaultSgsnUnderEpcDomain(Resolver):
    """When the NRI's .gprs name fails, the default SGSN is sought under the EPC domain (TS 23.003 C.1)."""

    profiles = V18

    def select_legacy_sgsn(self, job):
        if self.start_kind(job) != "legacy_nri":
            return super().select_legacy_sgsn(job)
        return self.first_found(self.by_address, [self.start_name(job), self.rai_name(job.identity)])


# The select procedures: peers.


class HssNodeNameReadAsHost(Resolver):
    """The PGW's node name from the HSS is taken for a host name and loses its first two labels (4.3.2, 5.2.4)."""

    profiles = V18

    def pgw_hosts(self, node):
        return [".".join(["topon", *node.split(".")[1:]])]


class PeerOnlyBreaksTies(Resolver):
    """Closeness to the existing peer reorders only the hosts of equal NAPTR order (4.3.2, B.2 item 1)."""

    profiles = BOTH

    def begin_request(self):
        super().begin_request()
        self.order_of = {}

    def follow(self, record, pairs, walk):
        found = super().follow(record, pairs, walk)
        for each in found:
            self.order_of[each.host] = min(record.order, self.order_of.get(each.host, record.order))
        return found

    def near_peer(self, job, candidates):
        places = {}
        for each in candidates:
            places.setdefault(self.order_of[each.host], len(places))
        return sorted(super().near_peer(job, candidates), key=lambda each: places[self.order_of[each.host]])


class SiptoComparesHostNames(Resolver):
    """A GGSN counts as near only if the area lists the same host, not another interface of its node (4.3.2, 5.6.1)."""

    profiles = V18

    def select_sipto_ggsn(self, job):
        area = self.build_name(self.name_kind(["rnc", "rai"], job.identity), job.identity)
        at_apn = self.select_plain(job)
        nearby = {each.host.lower() for each in self.search(job, area, self.procedure_pairs(job))}
        return [each for each in at_apn if each.host.lower() in nearby]


# The select procedures: load, and state between requests.


class ApnLoadWithoutCapacity(Resolver):
    """An APN's load scales a PGW's weight, but the APN's relative capacity there does not (4A.3)."""

    profiles = V18

    def apn_load(self, report):
        return super().apn_load(report)[0], 100


class LoadScalesStoredWeight(_Remembering):
    """The weight scaled by load is written back, so each selection scales the last one's result again (4A.2)."""

    profiles = V18

    def loaded_weight(self, candidate):
        key = candidate.host.lower(), candidate.pairs, candidate.standing.weight
        stored = self.memory.get(key, 10000 * candidate.standing.weight)
        self.memory[key] = stored * self.available_share(candidate.host)
        return round(self.memory[key])


class TaiNameMemoIgnoresPlmn(_Remembering):
    """The TAI FQDN is memoized by TAC, so a second PLMN that uses the TAC gets the first's (TS 23.003 19.4.2.3)."""

    profiles = BOTH

    def tai_name(self, identity):
        return self.memory.setdefault(identity["tac"], super().tai_name(identity))


class NameMarkedAsWithoutDcn(_Remembering):
    """After one usage type found nothing at a name, later UEs of any usage type are sought without +ue (5.8.2)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        if "usage_type" not in job.options or not pairs or not self.may_fall_back(job):
            return super().search(job, name, pairs, markers, keep)
        key = name, tuple(pairs)
        if key in self.memory:
            job = job._replace(options={each: value for each, value in job.options.items() if each != "usage_type"})
        found = super().search(job, name, pairs, markers, keep)
        if found and not any("+ue" in pair.protocol for each in found for pair in each.pairs):
            self.memory[key] = True
        return found


# Wire format and transport.


class SignedNaptrOrder(Resolver):
    """ORDER is read as a signed 16-bit number, so values from 32768 come first (RFC 3403 4.1)."""

    profiles = BOTH

    def naptr_records(self, answer):
        return [record._replace(order=(record.order ^ 0x8000) - 0x8000) for record in answer.records]


class ForeignTypeSpoilsAnswer(Resolver):
    """A reply is rejected if its answer holds a type not asked for, such as a DNAME by its CNAME (RFC 6672 3.1)."""

    profiles = BOTH

    def is_failure(self, reply):
        expected = {wire.CNAME, *(question.type for question in reply.questions)}
        return super().is_failure(reply) or any(record.type not in expected for record in reply.answer)


class PlainRetryKeepsArcount(Resolver):
    """The retry without EDNS0 cuts off the OPT record but leaves ARCOUNT at 1 (RFC 1035 4.1.1; RFC 6891 6.2.2)."""

    profiles = BOTH

    def encode(self, query, edns):
        message = super().encode(query, True)
        return message if edns else message[: -len(self.build_opt())]


class TcpReplyInUdpBuffer(Resolver):
    """A TCP reply is read into the 4096-octet datagram buffer, and the records beyond it are lost (B.1)."""

    profiles = BOTH
    buffer_size = 4096

    def decode(self, message):
        if len(message) <= self.buffer_size:
            return super().decode(message)
        # With TC set, the decoder keeps the records before the cut.
        reply = super().decode(message[:2] + bytes([message[2] | wire.TC >> 8]) + message[3 : self.buffer_size])
        return reply and reply._replace(flags=int.from_bytes(message[2:4]))


class QuestionTypeUnchecked(Resolver):
    """A reply is matched to its query by ID and name, but not by type (RFC 5452 9.1)."""

    profiles = BOTH

    def question_fits(self, query, reply):
        questions = [question._replace(type=query.type) for question in reply.questions]
        return super().question_fits(query, reply._replace(questions=questions))


# The cache.


class AliasTakesTargetTtl(Resolver):
    """A CNAME is cached for as long as the records that it leads to, whatever its own TTL (RFC 1035 3.2.1)."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        if ttls := [record.ttl for record in reply.answer if record.type == rtype]:
            answer = [each._replace(ttl=min(ttls)) if each.type == wire.CNAME else each for each in reply.answer]
            reply = reply._replace(answer=answer)
        return super().absorb(name, rtype, reply)


class NodataCutsSubtree(Resolver):
    """A cached NODATA is taken to deny the same type at every name below, as only NXDOMAIN may (RFC 8020 3.1)."""

    profiles = BOTH

    def recall(self, name, rtype):
        if known := super().recall(name, rtype):
            return known
        while name := name.partition(".")[2]:
            above = self.cache.get((name, rtype))
            if above and self.is_fresh(above) and not (above.records or above.alias or above.failure):
                return above
        return None


class StaleRecordsOutliveDenial(Resolver):
    """Expired records are served again when the refresh says that they no longer exist (RFC 1035 3.2.1; RFC 8767 4)."""

    profiles = BOTH

    def fetch(self, name, rtype):
        old = self.cache.get((name, rtype))
        new = super().fetch(name, rtype)
        if old and old.records and not (new.records or new.alias or new.failure):
            return self.remember(name, rtype, 30, Answer(old.records, old.owner))
        return new


# Matching.


class ServicesAndProtocolsCrossed(Resolver):
    """Services and protocols are kept as two sets, so any wanted service matches any wanted protocol (B.2 item 2)."""

    profiles = BOTH

    def snaptr(self, name, wanted):
        if wanted:
            wanted = tuple(dict.fromkeys(Pair(one.service, other.protocol) for one in wanted for other in wanted))
        return super().snaptr(name, wanted)


class OneTagForEachProtocol(Resolver):
    """Of a record's tags for one protocol, as in "x-s5-gtp+nc-nr:x-s5-gtp", only the first is kept (B.2 to B.4)."""

    profiles = V18

    def split_service_field(self, field):
        service, tags = super().split_service_field(field)
        by_protocol = {}
        for tag in tags:
            by_protocol.setdefault(base_protocol(tag), tag)
        return service, list(by_protocol.values())


# Order and weights.


class SrvPriorityAcrossNaptrs(Resolver):
    """The hosts of all "s" records are sorted together by SRV priority, which overrides ORDER (RFC 3958 2.2)."""

    profiles = BOTH

    def walk_from(self, name, wanted, walk):
        found = super().walk_from(name, wanted, walk)
        behind_srv = [each for each in found if each.standing.behind_srv]
        merged = iter(sorted(behind_srv, key=lambda each: each.standing.priority))
        return [next(merged) if each.standing.behind_srv else each for each in found]


class WeightTotalWraps(Resolver):
    """The total of the weights is held in 16 bits, so large weights skew the draw (RFC 2782; B.1)."""

    profiles = BOTH

    def draw(self, weights):
        if self.load:  # Those weights are scaled, and are not the 16-bit fields.
            return super().draw(weights)
        number = self.rng.randint(0, sum(weights) & 0xFFFF)
        return next(at for at, running in enumerate(accumulate(weights)) if running >= number)


class OnlyFirstSrvIsDrawn(Resolver):
    """Only the first SRV target of a priority is drawn, and the others follow by falling weight (RFC 2782; B.1)."""

    profiles = BOTH

    def order_equal_srvs(self, records):
        first, *rest = super().order_equal_srvs(records)
        return [first, *sorted(rest, key=self.srv_weight, reverse=True)]


# Backtracking and addresses.


class VisitedByNameAlone(Resolver):
    """A name reached again for other protocols is skipped as a loop, so their hosts are lost (B.2; RFC 3958 2.2.4)."""

    profiles = BOTH

    def is_loop(self, name, wanted, walk):
        return super().is_loop(name, wanted, walk) or any(name == seen for seen, _ in walk.visited)


class FailedTargetEndsSrvSet(Resolver):
    """A failed address lookup for one SRV target abandons the whole SRV RRset (RFC 2782; RFC 3958 2.2.4)."""

    profiles = BOTH

    def branch(self, walk, follow, *arguments):
        if follow == self.follow_srv:
            return follow(*arguments, walk)
        return super().branch(walk, follow, *arguments)


class AdditionalTakenAsComplete(Resolver):
    """A host with one address family in the additional section is never asked for the other (4.1.1; RFC 3403 4.2)."""

    profiles = BOTH

    def begin_request(self):
        super().begin_request()
        self.glue = {}

    def absorb(self, name, rtype, reply):
        for record in reply.additional:
            if record.type in (wire.A, wire.AAAA) and record.rclass == wire.IN and self.trusts_additional(name, record):
                self.glue.setdefault(record.name, {wire.A: {}, wire.AAAA: {}})[record.type][record.data] = None
        return super().absorb(name, rtype, reply)

    def addresses(self, host):
        if glue := self.glue.get(host.lower()):
            return tuple(glue[wire.A]), tuple(glue[wire.AAAA])
        return super().addresses(host)


class Ipv6NotShuffled(Resolver):
    """A host's IPv4 addresses are put in random order, but its IPv6 addresses stay as they came (5.2.2, C.1)."""

    profiles = BOTH

    def order_addresses(self, addresses):
        if any(":" in address for address in addresses):
            return list(addresses)
        return super().order_addresses(addresses)


# Pairing.


class LabelsCountedPastMismatch(Resolver):
    """Closeness counts every position at which two node names agree, not only their common suffix (4.3.2)."""

    profiles = BOTH

    def shared_labels(self, node, other):
        return sum(one == two for one, two in zip(reversed(node), reversed(other), strict=False))


class DegreeFromUnusablePartner(Resolver):
    """An A is ranked by its closest B, even one with which it has no protocol in common (C.4)."""

    profiles = BOTH

    def order_a(self, side_a, side_b, checks):
        usable = narrowed(side_a, lambda pair: any(self.shares_protocol(pair, b) for b in side_b))
        return sorted(usable, key=lambda a: -max(self.degree(a.host, b.host, checks) for b in side_b))


class FallbackPartnersNotRanked(Resolver):
    """After the B nodes closest to the chosen A, the others come in S-NAPTR order instead of by degree (4.3.2, C.4)."""

    profiles = BOTH

    def order_b(self, chosen, side_b, checks):
        usable = narrowed(side_b, lambda pair: self.shares_protocol(pair, chosen))
        best = max((self.degree(chosen.host, b.host, checks) for b in usable), default=0)
        return sorted(usable, key=lambda b: self.degree(chosen.host, b.host, checks) < best)
