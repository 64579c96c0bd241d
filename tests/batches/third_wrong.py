"""Resolvers with one defect each, model-written without sight of the suite. A bare clause is one of TS 29.303."""

from tests.independent import Resolver, wire
from tests.independent.errors import LookupFailure
from tests.independent.pairing import narrowed
from tests.independent.search import pairs_of

BOTH = ("v18", "v8")
V18 = ("v18",)


class _Remembering(Resolver):
    """Has a dictionary, `memory`, that outlives a request."""

    def __init__(self, *args, **kwargs):
        self.memory = {}
        super().__init__(*args, **kwargs)


# The select procedures: identifiers and names.


class HomeEnbIdCutToMacroLength(Resolver):
    """Keeps the eNodeB ID in the 20 bits of a macro ID, so longer IDs lose their top digits (TS 23.003 19.4.2.10)."""

    profiles = V18

    def enb_name(self, identity):
        return super().enb_name(identity | {"enb": identity["enb"] & 0xFFFFF})


class SignExtendedLac(Resolver):
    """Prints the LAC from a signed short, so 0x9c40 becomes `lacffff9c40` (TS 23.003 19.4.2.5, C.1)."""

    profiles = BOTH

    def rai_labels(self, identity):
        lac = identity["lac"]
        return super().rai_labels(identity | {"lac": lac | 0xFFFF0000 if lac & 0x8000 else lac})


class GprsEndingWithoutDot(Resolver):
    """Tests an APN for the ending `gprs` without the dot, so `corpgprs` is cut as if it had an OI (TS 23.060 A.1)."""

    profiles = BOTH

    def network_identifier(self, identity):
        apn = identity["apn"].lower().removesuffix(".")
        return ".".join(apn.split(".")[:-3]) if apn.endswith("gprs") else apn


class LegacyNameIgnoresOiReplacement(Resolver):
    """Applies the APN-OI replacement to the EPC name but not to the name under .gprs (TS 23.060 A.1 NOTE 2)."""

    profiles = V18

    def legacy_apn_name(self, identity):
        return super().legacy_apn_name({key: value for key, value in identity.items() if key != "oi_replacement"})


# The select procedures: services and suffixes.


class PmipGatewayRoamsOverS5(Resolver):
    """Seeks x-s5-pmip for configuration 4 even when the subscriber is roaming (TS 23.060 table A.1)."""

    profiles = V18

    def supported(self, job, pairs):
        if job.procedure == "gateway" and pairs == pairs_of("pgw:s8-pmip"):
            pairs = pairs_of("pgw:s5-pmip")
        return super().supported(job, pairs)


class DualProtocolSgwNeedsOneHost(Resolver):
    """Counts an SGW as having both GTP and PMIP only if one host name has both, not one node (5.2.2, 5.2.3)."""

    profiles = V18

    def viable_sgws(self, candidates, protocols):
        if self.profile == "v8":
            return candidates
        hosts = [{each.host.lower() for each in narrowed(candidates, self.speaks(tag))} for tag in protocols]
        common = set.intersection(*hosts)
        if common:
            return [each for each in candidates if each.host.lower() in common]
        return self.first_found(lambda protocol: narrowed(candidates, self.speaks(protocol)), protocols)


class CapabilityMatchedByPrefix(Resolver):
    """Compares a capability only up to the length of the one asked for, so `nr` matches `+nc-nru` (B.4)."""

    profiles = V18

    def capability_matches(self, asked, listed):
        return all(any(value.startswith(each) for value in listed) for each in asked)


class SmfStrippedForPgwAtAttach(Resolver):
    """Removes `smf` for the SGW from a list that the PGW search of the same attach then reuses (5.12.3.2)."""

    profiles = V18

    def capability_suffix(self, job, service):
        return super().capability_suffix(job, "x-3gpp-sgw" if job.procedure == "attach" else service)


class UsageTypeNotSoughtAtNodeName(Resolver):
    """Seeks the chosen SGW's S11 or S4 at its node name without the usage type, missing +ue records (5.8.2, A.4.3)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "attach" and name not in (self.start_name(job), self.apn_name(job.identity)):
            job = job._replace(options={key: value for key, value in job.options.items() if key != "usage_type"})
        return super().search(job, name, pairs, markers, keep)


# The select procedures: fallbacks.


class AttachFallsBackOnBothSides(Resolver):
    """Repeats the whole attach without +ue when one side has no dedicated node, losing the other side's (5.8.2)."""

    profiles = V18

    def select_attach(self, job):
        if "usage_type" not in job.options or not self.may_fall_back(job) or not self.knows_suffixes():
            return super().select_attach(job)
        usage = self.usage_suffix(job)
        answer = super().select_attach(job)
        if all(any(usage in pair.protocol for each in answer[side] for pair in each.pairs) for side in "ab"):
            return answer
        options = {key: value for key, value in job.options.items() if key != "usage_type"}
        return super().select_attach(job._replace(options=options))


class RaiOnlyAfterNxdomain(Resolver):
    """Turns from the RNC's name to the RAI only on NXDOMAIN, not when the name exists with no NAPTR (5.5.3)."""

    profiles = V18

    def tries_rai(self, rnc_name):
        return super().tries_rai(rnc_name) and self.recall(rnc_name.lower(), None) is not None


class LegacyFallbackOnlyWithoutNaptr(Resolver):
    """Tries .gprs only if the APN has no NAPTR at all, not if none serves the configuration (TS 23.060 A.2)."""

    profiles = V18

    def or_legacy_apn(self, job, modern):
        try:
            is_provisioned = job.procedure == "gateway" and self.lookup(self.start_name(job), wire.NAPTR).records
        except LookupFailure:
            is_provisioned = False
        return modern() if is_provisioned else super().or_legacy_apn(job, modern)


# The select procedures: peers.


class PeerForgottenOnRetry(Resolver):
    """Returns the list of a retry without +ue or +nc as it is, not ranked against the peer (5.1.1.3, 5.2.3, 5.8.2)."""

    profiles = V18

    def near_peer(self, job, candidates):
        is_plain = not any("+" in pair.protocol for each in candidates for pair in each.pairs)
        if self.knows_suffixes() and self.asks_suffix(job) and is_plain:
            return candidates
        return super().near_peer(job, candidates)


class ControlMatchedByShortName(Resolver):
    """Picks the SGW's S11 from the area's records by the node name's first label, so takes a namesake's (4.3.2)."""

    profiles = BOTH

    def control_interfaces(self, job, area, sgw):
        short = self.node_name(sgw.host)[:1]
        pairs = self.supported(job, pairs_of("sgw:s4" if job.requester == "s4-sgsn" else "sgw:s11"))

        def keep(found):
            return [each for each in found if self.node_name(each.host)[:1] == short]

        try:
            found = self.search(job._replace(options=job.options | {"fallback": True}), area, pairs, keep=keep)
        except LookupFailure:
            found = []
        return found or super().control_interfaces(job, area, sgw)


class SiptoIntersectsHostNames(Resolver):
    """Intersects the APN's and the area's gateways by host name rather than by canonical node name (5.6.1)."""

    profiles = V18

    def select_sipto_ggsn(self, job):
        area = self.build_name(self.name_kind(["rnc", "rai"], job.identity), job.identity)
        at_apn = self.select_plain(job)
        nearby = {each.host.lower() for each in self.search(job, area, self.procedure_pairs(job))}
        return [each for each in at_apn if each.host.lower() in nearby]


# The select procedures: load.


class AttachWeighsOnlySgwLoad(Resolver):
    """Applies load reports to the SGW list of an attach but not to its PGW list (4A.2)."""

    profiles = V18

    def apply_load(self, job, service):
        super().apply_load(job, service)
        if job.procedure == "attach" and service == "x-3gpp-pgw":
            self.load = {}


class UnreportedApnTakesNodeLoad(Resolver):
    """Gives an APN with no report of its own the whole node's load, not what the reported APNs leave (4A.3)."""

    profiles = V18

    def apn_load(self, report):
        if self.load_apn in {name.lower() for name in report.get("apns", {})}:
            return super().apn_load(report)
        return report.get("load", 0), 100


# The select procedures: state between requests.


class TaiNameKeptByTacAlone(_Remembering):
    """Keeps the TAI FQDN in a table keyed by TAC, so another PLMN with that TAC gets it too (TS 23.003 19.4.2.3)."""

    profiles = BOTH

    def tai_name(self, identity):
        return self.memory.setdefault(identity["tac"], super().tai_name(identity))


class OiReplacementOutlivesSubscriber(_Remembering):
    """Stores an APN-OI replacement with the APN, so later subscribers without one inherit it (TS 23.060 A.1)."""

    profiles = BOTH

    def operator_identifier(self, identity):
        key = identity["apn"].lower(), identity.get("mcc"), identity.get("mnc")
        if "oi_replacement" in identity:
            self.memory[key] = super().operator_identifier(identity)
        return self.memory.get(key) or super().operator_identifier(identity)


class NameMarkedAsHavingNoDcn(_Remembering):
    """Stops asking for +ue at a name once one usage type fell back there, even for types that it serves (5.8.2)."""

    profiles = V18

    def search(self, job, name, pairs, markers=(), keep=list):
        if not self.usage_suffix(job) or not self.may_fall_back(job):
            return super().search(job, name, pairs, markers, keep)
        key = name, tuple(pairs)
        if key in self.memory:
            job = job._replace(options={each: value for each, value in job.options.items() if each != "usage_type"})
        found = super().search(job, name, pairs, markers, keep)
        if found and not any("+ue" in pair.protocol for each in found for pair in each.pairs):
            self.memory[key] = True
        return found


# Wire format and transport.


class AuthenticDataBitTakenForZ(Resolver):
    """Drops replies with AD or CD set, as if all three old Z bits had still to be zero (RFC 4035 3.2, 4.6)."""

    profiles = BOTH

    def is_response(self, reply):
        return super().is_response(reply) and not reply.flags & 0x0070


class AnswerEndsAtUnknownType(Resolver):
    """Stops reading the answer section at a type it does not know, such as a DNAME before its CNAME (RFC 3597 2)."""

    profiles = BOTH

    def rrset(self, section, name, rtype):
        known = (wire.A, wire.AAAA, wire.CNAME, wire.SRV, wire.NAPTR)
        end = next((at for at, record in enumerate(section) if record.type not in known), len(section))
        return super().rrset(section[:end], name, rtype)


class AdvertisesMoreThanItReads(Resolver):
    """Advertises 4096 octets with EDNS0 but reads only 1500, and uses the records that fit (RFC 6891 6.2.3)."""

    profiles = BOTH
    payload_size = 4096
    buffer_size = None

    def over_udp(self, query, edns):
        self.buffer_size = 1500
        try:
            return super().over_udp(query, edns)
        finally:
            self.buffer_size = None

    def decode(self, message):
        if self.buffer_size is None or len(message) <= self.buffer_size:
            return super().decode(message)
        # The decoder accepts a cut message only if TC is set, so set it for the call alone.
        flags = int.from_bytes(message[2:4])
        reply = super().decode(message[:2] + (flags | wire.TC).to_bytes(2) + message[4 : self.buffer_size])
        return reply._replace(flags=flags)


class TcpGivenUpForGood(_Remembering):
    """Never uses TCP again after one failed attempt, so later truncated answers are lost (B.1; RFC 2308 7.2)."""

    profiles = BOTH

    def over_tcp(self, query, edns):
        reply = None if "dead" in self.memory else super().over_tcp(query, edns)
        if reply is None:
            self.memory["dead"] = True
        return reply


# The cache.


class AliasKeptForTargetTtl(Resolver):
    """Caches a CNAME for the TTL of the records at the end of its chain, not for its own (RFC 1035 3.2.1)."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        if ttls := [each.ttl for each in reply.answer if each.type == rtype]:
            answer = [each._replace(ttl=min(ttls)) if each.type == wire.CNAME else each for each in reply.answer]
            reply = reply._replace(answer=answer)
        return super().absorb(name, rtype, reply)


class RefreshMergesAddresses(Resolver):
    """Adds refreshed addresses to the expired cache entry, so a withdrawn address never leaves (RFC 2181 5.4)."""

    profiles = BOTH

    def remember_rrset(self, name, rtype, records):
        old = self.cache.get((name, rtype))
        answer = super().remember_rrset(name, rtype, records)
        if old and rtype in (wire.A, wire.AAAA):
            answer.records = tuple(dict.fromkeys(old.records + answer.records))
        return answer


class NegativeEntryRenewedByHits(_Remembering):
    """Restarts the timer of a negative entry at each hit, so a name that is often asked stays absent (RFC 2308 5)."""

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        self.memory[name, rtype] = ttl
        return super().remember(name, rtype, ttl, answer)

    def recall(self, name, rtype):
        answer = super().recall(name, rtype)
        if answer and answer.expires is not None and not (answer.records or answer.alias or answer.failure):
            key = (name, rtype) if self.cache.get((name, rtype)) is answer else (name, None)
            answer.expires = self.network.now() + self.memory[key]
        return answer


# Matching.


class ServiceFieldCutToLabelBuffer(Resolver):
    """Copies the service field into a 64-octet label buffer, losing the tags beyond it (RFC 3403 4.1; RFC 3958 6.5)."""

    profiles = BOTH

    def split_service_field(self, field):
        return super().split_service_field(field[:63])


class DescendsWithFirstProtocolOnly(Resolver):
    """Follows an empty-flag record with the first matching pair only, not the whole intersection (B.2 item 2)."""

    profiles = BOTH

    def follow_empty(self, record, pairs, walk):
        return super().follow_empty(record, pairs and pairs[:1], walk)


class SrvNameFollowedOnce(Resolver):
    """Skips an SRV name that the walk has met before, even when the later record is for another protocol (B.2)."""

    profiles = BOTH

    def follow_s(self, record, pairs, walk):
        key = record.replacement.lower(), wire.SRV
        if key in walk.visited:
            return []
        walk.visited.add(key)
        return super().follow_s(record, pairs, walk)


# Order and weights.


class SrvPriorityComparedBySubtraction(Resolver):
    """Compares SRV priorities by a difference held in a signed short, so 65535 comes before 10 (RFC 2782)."""

    profiles = BOTH

    def sort_srvs(self, records):
        ordered = super().sort_srvs(records)
        wrapped = [each for each in ordered if each.priority - ordered[0].priority >= 0x8000]
        return wrapped + [each for each in ordered if each not in wrapped]


class SrvWeightSumWraps(Resolver):
    """Sums SRV weights in 16 bits, so the draw never reaches the later records of a heavy set (RFC 2782; B.1)."""

    profiles = BOTH

    def order_equal_srvs(self, records):
        line, ordered = sorted(records, key=lambda each: each.weight > 0), []
        if sum(each.weight for each in line) <= 0xFFFF:
            return super().order_equal_srvs(records)
        while line:
            number = self.rng.randint(0, sum(each.weight for each in line) & 0xFFFF)
            at = 0
            while number > line[at].weight:
                number -= line[at].weight
                at += 1
            ordered.append(line.pop(at))
        return ordered


class BackupSrvsNotDrawn(Resolver):
    """Draws by weight only at the best SRV priority and lists each lower priority heaviest first (RFC 2782; B.1)."""

    profiles = BOTH

    def sort_srvs(self, records):
        ordered = super().sort_srvs(records)
        best = [each for each in ordered if each.priority == ordered[0].priority]
        return best + sorted(ordered[len(best) :], key=lambda each: (each.priority, -each.weight))


# Backtracking and addresses.


class FailedTargetEndsSrvSet(Resolver):
    """Leaves an SRV set at the first target whose address lookup fails, and skips the rest (RFC 3958 2.2.4)."""

    profiles = BOTH

    def follow_s(self, record, pairs, walk):
        walk.srv_failed = False
        return super().follow_s(record, pairs, walk)

    def follow_srv(self, srv, pairs, walk):
        if walk.srv_failed:
            return []
        try:
            return super().follow_srv(srv, pairs, walk)
        except LookupFailure:
            walk.srv_failed = True
            raise


class DeadEndSkipsItsOrder(Resolver):
    """After an empty-flag record that leads nowhere, moves to the next order, past its equals (RFC 3958 2.2.4)."""

    profiles = BOTH

    def follow(self, record, pairs, walk):
        key = walk.path, record.order
        if key in walk.visited:
            return []
        found = super().follow(record, pairs, walk)
        if not found and self.flag_of(record) == "":
            walk.visited.add(key)
        return found


class SrvTargetsKeyedByHost(Resolver):
    """Keeps an SRV set in a map by target, so a host offered on two ports keeps only one (RFC 2782)."""

    profiles = BOTH

    def usable_srvs(self, records):
        return list({each.target.lower(): each for each in super().usable_srvs(records)}.values())


class OnlyIpv4Shuffled(Resolver):
    """Shuffles a host's IPv4 addresses but leaves the IPv6 ones as the server sent them (C.1, A.3.8)."""

    profiles = BOTH

    def order_addresses(self, addresses):
        return list(addresses) if any(":" in each for each in addresses) else super().order_addresses(addresses)


# Pairing.


class ClosenessCountsPastMismatch(Resolver):
    """Counts every equal label from the right and does not stop at the first that differs (4.3.2)."""

    profiles = BOTH

    def shared_labels(self, node, other):
        return sum(mine == theirs for mine, theirs in zip(reversed(node), reversed(other), strict=False))


class NestedNodeNameTakenAsCollocated(Resolver):
    """Takes two nodes as collocated when one's name ends with the whole of the other's (4.3.2, C.4)."""

    profiles = BOTH

    def is_collocated(self, host, other):
        if self.profile == "v8" and not (self.is_topon(host) and self.is_topon(other)):
            return False
        node, peer = self.node_name(host), self.node_name(other)
        return 0 < self.shared_labels(node, peer) == min(len(node), len(peer))


class ClosenessFromUnusablePartner(Resolver):
    """Ranks an A by its closest B of any protocol, even one that it cannot speak to (C.4)."""

    profiles = BOTH

    def order_a(self, side_a, side_b, checks):
        usable = super().order_a(side_a, side_b, checks._replace(collocation=False, topology=False))
        return sorted(usable, key=lambda a: -max(self.degree(a.host, b.host, checks) for b in side_b))
