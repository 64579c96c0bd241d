"""Forty resolvers with one defect each. A clause with no document named is of TS 29.303."""

import re
import secrets
from itertools import accumulate

from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp, LookupFailure
from tests.independent.pairing import narrowed
from tests.independent.search import pairs_of
from tests.independent.stub import EVERY_TYPE, Answer
from tests.independent.transport import FAILURE_MEMORY

BOTH = ("v18", "v8")
V18 = ("v18",)


def _without(values, key):
    return {name: value for name, value in values.items() if name != key}


# select: identifiers and names


class ApnCutAtMncSubstring(Resolver):
    """Takes any ".mnc" in an APN, as in vpn.mncgroup.com, for the start of the APN-OI (TS 23.003 9.1.1, 19.4.2.2)."""

    profiles = BOTH

    def network_identifier(self, identity):
        return super().network_identifier(identity).partition(".mnc")[0]


class ApnFqdnHeldToApnLength(Resolver):
    """Applies the APN's limit of 100 octets to the longer APN-FQDN, refusing valid APNs (TS 23.003 9.1, 19.4.2.2)."""

    profiles = BOTH

    def apn_name(self, identity):
        name = super().apn_name(identity)
        if len(name) + 1 > 100:
            raise GiveUp("the APN is too long")
        return name


class RacZeroTakenAsMissing(Resolver):
    """Uses the default RAC for an MSC server when the RAC is 0, not only when there is none (5.7.2)."""

    profiles = V18

    def msc_rai_name(self, identity):
        return super().msc_rai_name(identity if identity.get("rac") else _without(identity, "rac"))


class SmallFiveGsTacTakenAsEps(Resolver):
    """Tells a 5GS TAC by its size, so seeks an AMF at the EPS TAI FQDN when the high octet is 0 (5.4A)."""

    profiles = V18

    def tai_5gs_name(self, identity):
        return super().tai_5gs_name(identity) if identity["tac"] > 0xFFFF else self.tai_name(identity)


class TaiNameKeptByTacAlone(Resolver):
    """Keeps each TAI FQDN under its TAC, so the same TAC in another PLMN gets the first's name (TS 23.003 19.4.2.3)."""

    profiles = BOTH

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.tai_names = {}

    def tai_name(self, identity):
        return self.tai_names.setdefault(identity["tac"], super().tai_name(identity))


# select: procedures and fallbacks


class GprsFallbackForgetsOiReplacement(Resolver):
    """Falls back to .gprs with the default APN-OI although there is a replacement (5.1.1.1; TS 23.060 A.1, A.2)."""

    profiles = V18

    def or_legacy_apn(self, job, modern):
        return super().or_legacy_apn(job._replace(identity=_without(job.identity, "oi_replacement")), modern)


class RaiFallbackNeedsNxdomain(Resolver):
    """Falls back from the RNC-ID to the RAI only on NXDOMAIN, not when the name exists with no NAPTR (5.5.3)."""

    profiles = V18

    def tries_rai(self, rnc_name):
        return super().tries_rai(rnc_name) and self.recall(rnc_name.lower(), EVERY_TYPE) is not None


class RaiFallbackLosesUsageType(Resolver):
    """Seeks no +ue at the RAI when it stands in for an RNC-ID that has no records (5.5.3, 5.8.4)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "target-sgsn" and name != self.start_name(job):
            job = job._replace(options=_without(job.options, "usage_type"))
        return super().search(job, name, pairs, markers, keep)


class BothProtocolsNeedOneHost(Resolver):
    """Counts an SGW as speaking both GTP and PMIP only if one host name has both (5.2.2, 5.2.3, 4.3.2)."""

    profiles = V18

    def viable_sgws(self, candidates, protocols):
        if self.profile == "v8":
            return candidates
        speakers = [narrowed(candidates, self.speaks(protocol)) for protocol in protocols]
        hosts = set.intersection(*({each.host.lower() for each in some} for some in speakers))
        return [each for each in candidates if each.host.lower() in hosts] or next(filter(None, speakers), [])


# select: suffixes


class NoDedicatedNodeRememberedPerName(Resolver):
    """Once one usage type had no dedicated node at a name, skips +ue there for every usage type (5.8.2, 5.8.4)."""

    profiles = V18

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.undedicated = set()

    def search(self, job, name, pairs, markers=(), keep=list):
        key = name.lower(), tuple(pairs)
        if key in self.undedicated and self.may_fall_back(job):
            job = job._replace(options=_without(job.options, "usage_type"))
        found = super().search(job, name, pairs, markers, keep)
        dedicated = any("+ue-" in pair.protocol for each in found for pair in each.pairs)
        if found and not dedicated and self.usage_suffix(job):
            self.undedicated.add(key)
        return found


class AttachRetriesBothSidesTogether(Resolver):
    """At attach, drops a suffix for both gateways when only one of them has no node with it (5.8.2, 5.12.1.1)."""

    profiles = V18
    shared_form = None

    def select_attach(self, job):
        if not (self.knows_suffixes() and self.asks_suffix(job)):
            return super().select_attach(job)
        try:
            for form in super().fallback_sequence(job, "{ue}", "{nc}"):
                self.shared_form = form
                lists = super().select_attach(job)
                if lists["a"]:
                    break
            return lists
        finally:
            self.shared_form = None

    def fallback_sequence(self, job, usage, capability):
        return super().fallback_sequence(job, usage, capability) if self.shared_form is None else [self.shared_form]

    def control_interfaces(self, job, area, sgw):
        self.shared_form = None
        return super().control_interfaces(job, area, sgw)


class AbortPolicyCoversRoamingCapability(Resolver):
    """Lets the policy against retries abort a +nc selection in another PLMN too (5.12.1.1, 5.12.1.3)."""

    profiles = V18

    def crosses_plmn(self, job):
        return super().crosses_plmn(job) and ("usage_type" in job.options or "capability" not in job.options)


class AddresslessDedicatedHostStopsRetry(Resolver):
    """Does not retry without the suffix when a record with it matched but its host has no address (5.8.2, 5.12.1.1)."""

    profiles = V18
    met_empty_host = False

    def host_candidates(self, host, pairs, port):
        found = super().host_candidates(host, pairs, port)
        self.met_empty_host = self.met_empty_host or not found
        return found

    def fallback_sequence(self, job, usage, capability):
        self.met_empty_host = False
        for form in super().fallback_sequence(job, usage, capability):
            yield form
            if self.met_empty_host:
                return


# select: peers, load, S11 and groups


class PeerOfEarlierRequestStays(Resolver):
    """Orders gateways by closeness to the last request's peer when this request has none (4.3.2, B.2)."""

    profiles = BOTH
    last_peer = None

    def select(self, procedure, identity, options):
        options = dict(options or {})
        if procedure in ("pgw", "sgw") and not options.get("node"):
            self.last_peer = options["peer"] = options.get("peer") or self.last_peer
        return super().select(procedure, identity, options)


class LoadDrawnAfterCloseness(Resolver):
    """Applies load control after the ordering by a peer, undoing collocation and closeness (4A.2)."""

    profiles = V18

    def near_peer(self, job, candidates):
        ordered = super().near_peer(job, candidates)
        return self.share_load(ordered) if self.load else ordered


class LoadLostOnRetry(Resolver):
    """Applies load reports to the first S-NAPTR procedure only, not to the retry without a suffix (4A.2, 5.8.2)."""

    profiles = V18

    def snaptr(self, name, wanted):
        try:
            return super().snaptr(name, wanted)
        finally:
            self.load = {}


class ApnLoadWeighsSgw(Resolver):
    """Weighs the SGW of a combined node by its PGW's report for the APN, not by the node's load (4A.1, 4A.2)."""

    profiles = V18

    def apply_load(self, job, service):
        super().apply_load(job, service)
        if service == "x-3gpp-sgw" and "apn" in job.identity:
            self.load_apn = self.network_identifier(job.identity)


class ControlMatchedByShortNodeName(Resolver):
    """Picks S11 or S4 among the area's records by the first label of the node name alone (5.3, 4.3.2)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "attach" and pairs in (pairs_of("sgw:s11"), pairs_of("sgw:s4")) and name == self.area:
            keep = self.namesakes
        return super().search(job, name, pairs, markers, keep)

    def namesakes(self, found):
        return [each for each in found if self.node_name(each.host)[:1] == self.short_name]

    def control_interfaces(self, job, area, sgw):
        self.area, self.short_name = area, self.node_name(sgw.host)[:1]
        return super().control_interfaces(job, area, sgw)


class ControlAtNodeNameLosesUsageType(Resolver):
    """Seeks plain S11 or S4 when it has to turn to the SGW's node name, whatever the usage type (4.3.3.6, 5.8.2)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        is_control = job.procedure == "attach" and pairs in (pairs_of("sgw:s11"), pairs_of("sgw:s4"))
        if is_control and name != self.start_name(job):
            job = job._replace(options=_without(job.options, "usage_type"))
        return super().search(job, name, pairs, markers, keep)


class GroupStopsAtHexLetter(Resolver):
    """Reads the MMEGI in a host name only as far as its digits are 0 to 9 (5.8.3; TS 23.003 19.4.2.4)."""

    profiles = V18

    def handle(self, request):
        answer = super().handle(request)
        if request.get("procedure") == "dcn-mme" and answer.get("candidates"):
            node = ".".join(self.node_name(answer["candidates"][0]["host"]))
            if found := re.match(r"mmec[^.]+\.mmegi([0-9]*)", node):
                answer["group"] = {"mmegi": int(found[1] or "0", 16)}
        return answer


# resolve


class SrvTargetListedOnce(Resolver):
    """Keeps one SRV record for each target, losing the host's other ports (RFC 2782; 4.3.3.2.1)."""

    profiles = BOTH

    def sort_srvs(self, records):
        first = {}
        for record in super().sort_srvs(records):
            first.setdefault(record.target.lower(), record)
        return list(first.values())


class SrvPortLeaksToLaterHost(Resolver):
    """Gives the host of an "a" record the port of the last SRV record in the walk (RFC 3958 2.2.3)."""

    profiles = BOTH
    port = None

    def walk_from(self, name, wanted, walk):
        self.port = None
        return super().walk_from(name, wanted, walk)

    def follow_srv(self, srv, pairs, walk):
        self.port = srv.port
        return super().follow_srv(srv, pairs, walk)

    def follow_a(self, record, pairs, walk):
        return self.host_candidates(record.replacement, pairs, self.port)


class SrvWeightTotalIn16Bits(Resolver):
    """Holds the sum of the SRV weights of one priority in 16 bits (B.1; RFC 2782)."""

    profiles = BOTH

    def order_equal_srvs(self, records):
        line, ordered = self.line_up([(record.weight, record) for record in records]), []
        while line:
            sums = list(accumulate(weight for weight, _ in line))
            number = self.rng.randint(0, sums[-1] & 0xFFFF)
            ordered.append(line.pop(next(at for at, running in enumerate(sums) if running >= number))[1])
        return ordered


class SrvNameFollowedOnce(Resolver):
    """Takes a second NAPTR record to the same SRV name for a loop, though it is for another protocol (B.2 item 2)."""

    profiles = BOTH

    def follow_s(self, record, pairs, walk):
        key = record.replacement.lower(), "srv"
        if key in walk.visited:
            return []
        walk.visited.add(key)
        return super().follow_s(record, pairs, walk)


class ServiceLengthIsSignedOctet(Resolver):
    """Reads the length of the service field as a signed octet, skipping records with 128 or more (RFC 3403 4.1)."""

    profiles = BOTH

    def naptr_records(self, answer):
        return [record for record in super().naptr_records(answer) if len(record.service) < 128]


class FieldEndsAtFirstSuffix(Resolver):
    """Reads no further protocols of a service field after one that has a suffix (B.2 item 2, B.3; RFC 3958 6.5)."""

    profiles = V18

    def split_service_field(self, field):
        service, protocols = super().split_service_field(field)
        ends = (at + 1 for at, tag in enumerate(protocols) if "+" in tag and self.knows_suffixes())
        return service, protocols[: next(ends, None)]


class SrvGlueTakenAsComplete(Resolver):
    """Asks for no other address family when an SRV reply's additional section has one (4.3.3.2.1; RFC 2181 9)."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        answer = super().absorb(name, rtype, reply)
        for srv in answer.records if rtype == wire.SRV else ():
            host = srv.target.lower()
            glue = {family: self.rrset(reply.additional, host, family) for family in (wire.A, wire.AAAA)}
            for family, records in glue.items():
                if not records and any(glue.values()) and not self.recall(host, family):
                    self.remember(host, family, self.cache_ttl(glue[wire.A] + glue[wire.AAAA]), Answer())
        return answer


# pair


class ClosenessCountsPastMismatch(Resolver):
    """Counts all equal labels from the right, without stopping at the first that differs (4.3.2)."""

    profiles = BOTH

    def shared_labels(self, node, other):
        return sum(one == two for one, two in zip(reversed(node), reversed(other), strict=False))


class ClosenessToUnusablePartner(Resolver):
    """Ranks an A by its closest B even when the two have no protocol in common (4.3.2, 5.3, C.4)."""

    profiles = BOTH

    def order_a(self, side_a, side_b, checks):
        usable = narrowed(side_a, lambda pair: any(self.shares_protocol(pair, b) for b in side_b))
        return sorted(usable, key=lambda a: -max(self.degree(a.host, b.host, checks) for b in side_b))


# the cache


class AliasLivesAsLongAsItsTarget(Resolver):
    """Caches a CNAME for the TTL of the records at the end of its chain, even if longer (RFC 1035 3.2.1)."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        if ttls := [record.ttl for record in reply.answer if record.type == rtype]:
            answer = [each._replace(ttl=min(ttls)) if each.type == wire.CNAME else each for each in reply.answer]
            reply = reply._replace(answer=answer)
        return super().absorb(name, rtype, reply)


class HostHasOneExpiry(Resolver):
    """Keeps a host's AAAA records for as long as its A records, whatever their own TTL (RFC 1035 3.2.1)."""

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        ipv4 = self.recall(name, wire.A) if rtype == wire.AAAA and answer.records else None
        if ipv4 and ipv4.records and ipv4.expires is not None:
            ttl = ipv4.expires - self.network.now()
        return super().remember(name, rtype, ttl, answer)


class ServfailCachedForWholeName(Resolver):
    """Caches a SERVFAIL against the name, not the name and type, so one family's hides the other (RFC 2308 7.1)."""

    profiles = BOTH

    def failure_ttl(self, reply):
        return FAILURE_MEMORY if reply.rcode == wire.SERVFAIL else 0

    def remember(self, name, rtype, ttl, answer):
        return super().remember(name, EVERY_TYPE if answer.failure and ttl else rtype, ttl, answer)


class NodataLeavesOldRecords(Resolver):
    """Goes on using expired records when the refresh says that the name no longer has that type (RFC 1035 3.2.1)."""

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        old = self.cache.get((name, rtype))
        if old and old.records and not (answer.records or answer.failure) and answer.alias is None:
            answer = Answer(old.records, old.owner)
        return super().remember(name, rtype, ttl, answer)


# the transport


class OneTimeoutEndsTheQueries(Resolver):
    """Deems the server dead for the rest of a request once one name timed out (RFC 2308 7.2; RFC 3958 2.2.4)."""

    profiles = BOTH

    def begin_request(self):
        super().begin_request()
        self.server_dead = False

    def over_udp(self, query, edns):
        if self.server_dead:
            raise LookupFailure("the server is down")
        reply = super().over_udp(query, edns)
        self.server_dead = reply is None
        return reply


class TcpLengthIsSigned(Resolver):
    """Reads the TCP length prefix as a signed number, losing replies of 32768 octets or more (B.1; RFC 1035 4.2.2)."""

    profiles = BOTH

    def decode(self, message):
        return super().decode(message) if len(message) < 0x8000 else None


class CutReplyDroppedBeforeTcIsSeen(Resolver):
    """Drops a truncated reply that holds fewer records than it counts, instead of turning to TCP (RFC 2181 9)."""

    profiles = BOTH

    def decode(self, message):
        reply = super().decode(message)
        if reply and sum(wire.HEADER.unpack_from(message)[3:]) > len(reply.answer + reply.authority + reply.additional):
            return None
        return reply


class CompressedSrvTargetRefused(Resolver):
    """Takes a compression pointer in an SRV target for a format error (RFC 3597 4; RFC 1035 4.1.4)."""

    profiles = BOTH

    def decode(self, message):
        reply = super().decode(message)
        if not reply or reply.flags & wire.TC:
            return reply
        at = wire.HEADER.size
        for _ in reply.questions:
            at = wire.read_name(message, at)[1] + 4
        for record in reply.answer:
            start = wire.read_name(message, at)[1] + wire.RECORD_HEAD.size
            at = wire.read_record(message, at)[1]
            is_srv = (record.type, record.rclass) == (wire.SRV, wire.IN)
            if is_srv and message[start + 6 : at] != wire.encode_name(record.data.target):
                return None
        return reply


class EdnsOptionInReplyRefused(Resolver):
    """Fails a lookup whose reply has any option in its OPT record, instead of ignoring it (RFC 6891 6.1.2)."""

    profiles = BOTH

    def is_failure(self, reply):
        return super().is_failure(reply) or any(each.type == wire.OPT and each.data for each in reply.additional)


class AnswerEndsAtUnknownType(Resolver):
    """Stops reading the answer section at a type it does not know, such as a DNAME (RFC 1034 5.3.3; RFC 3597 2)."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        known = (wire.A, wire.NS, wire.CNAME, wire.SOA, wire.AAAA, wire.SRV, wire.NAPTR)
        end = next((at for at, record in enumerate(reply.answer) if record.type not in known), None)
        return super().absorb(name, rtype, reply._replace(answer=reply.answer[:end]))


class QueryIdHas15Bits(Resolver):
    """Draws query IDs from 0 to 32767, as a small rand() does, not from the full range (RFC 5452 9.2)."""

    profiles = BOTH

    def query_id(self):
        return secrets.randbits(15)
