"""Resolvers with one defect each in the names, services and fallbacks of `select`. Bare clauses are of TS 29.303."""

from ..independent import Resolver, wire
from ..independent.search import pairs_of


def without_option(job, key):
    options = {name: value for name, value in job.options.items() if name != key}
    return job._replace(options=options)


class EnbIdCutTo16Bits(Resolver):
    """Writes only the low four hex digits of an eNodeB-ID. TS 23.003 19.4.2.10 wants the full representation."""

    profiles = ("v18",)

    def enb_name(self, identity):
        return super().enb_name(identity | {"enb": identity["enb"] & 0xFFFF})


class LegacyApnLosesReplacement(Resolver):
    """Applies the APN-OI replacement to the APN-FQDN but not to the .gprs name. 5.1.1.1 wants the unmodified APN."""

    profiles = ("v18",)

    def legacy_apn_name(self, identity):
        kept = {key: value for key, value in identity.items() if key != "oi_replacement"}
        return super().legacy_apn_name(kept)


class S3AtRncName(Resolver):
    """An S4-SGSN seeks S16 at a routing area, but S3 at an RNC name. 5.5.3 wants S16 there too."""

    profiles = ("v18",)

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "target-sgsn" and job.requester == "s4-sgsn" and ".rnc.epc." in name:
            pairs = self.procedure_pairs(job._replace(requester="mme"))
        return super().search(job, name, pairs, markers, keep)


class OldSgsnByS16InV8(Resolver):
    """Seeks the old SGSN's S16, as later releases do, where V8.0.0 4.3.3.5 lists S4. A target SGSN is sought right."""

    profiles = ("v8",)

    def procedure_pairs(self, job):
        if job.procedure != "old-sgsn":
            return super().procedure_pairs(job)
        return self.supported(job, pairs_of("sgsn:gn sgsn:gp sgsn:s3 sgsn:s16"))


class GatewayFallsBackOnlyWithoutNaptr(Resolver):
    """`gateway` tries .gprs only if the APN has no NAPTR record at all.
    5.1.1.1 and TS 23.060 A.2 want it whenever S-NAPTR finds no PGW."""

    profiles = ("v18",)

    def or_legacy_apn(self, job, modern):
        if job.procedure == "gateway" and self.lookup(self.start_name(job), wire.NAPTR).records:
            return modern()
        return super().or_legacy_apn(job, modern)


class RaiFallbackLosesUsageType(Resolver):
    """Forgets the usage type when it goes on from the RNC name to the routing area (5.5.3, 5.8.4)."""

    profiles = ("v18",)

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "target-sgsn" and name != self.start_name(job):
            job = without_option(job, "usage_type")
        return super().search(job, name, pairs, markers, keep)


class UsageTypeZeroIsAbsent(Resolver):
    """Takes usage type 0 for "none", so never seeks +ue-0 (5.8.2, B.3)."""

    profiles = ("v18",)

    def usage_suffix(self, job):
        if job.options.get("usage_type") == 0:
            return ""
        return super().usage_suffix(job)


class SgwFallbackSpreadsToPgw(Resolver):
    """At attach, once no SGW has the usage type, the PGW is sought without it too.
    5.8.2 drops it only for the kind of node that was not found."""

    profiles = ("v18",)

    def begin_request(self):
        super().begin_request()
        self.usage_dropped = False

    def search(self, job, name, pairs, markers=(), keep=list):
        is_pgw = any(pair.service == "x-3gpp-pgw" for pair in pairs)
        if is_pgw and self.usage_dropped:
            job = without_option(job, "usage_type")
        found = super().search(job, name, pairs, markers, keep)
        if job.procedure == "attach" and found:
            self.usage_dropped = not any("+ue-" in pair.protocol for pair in found[0].pairs)
        return found


class NoRetryAfterDeadDedicatedRecord(Resolver):
    """Retries without +ue or +nc only if no NAPTR record matches, not if the matches lead to no host.
    5.8.2 and 5.12.1.1 retry whenever no candidate is found."""

    profiles = ("v18",)

    def search(self, job, name, pairs, markers=(), keep=list):
        self.record_matched = False
        return super().search(job, name, pairs, markers, keep)

    def usable(self, name, wanted):
        if self.record_matched:
            return []
        found = super().usable(name, wanted)
        if not found and self.is_selecting:
            records = self.lookup(name, wire.NAPTR).records
            self.record_matched = bool(self.matching_naptrs(records, wanted))
        return found

    def begin_request(self):
        super().begin_request()
        self.record_matched = False
        self.is_selecting = False

    def select(self, procedure, identity, options):
        self.is_selecting = True
        return super().select(procedure, identity, options)


class NoRetryWithCapabilityAlone(Resolver):
    """With both suffixes, retries with +ue alone and with neither, but never with +nc alone (5.12.1.2)."""

    profiles = ("v18",)

    def fallback_sequence(self, job, usage, capability):
        sequence = super().fallback_sequence(job, usage, capability)
        if not (usage and capability):
            return sequence
        return [suffix for suffix in sequence if suffix != capability]


class CapabilityPolicyAbortsRoaming(Resolver):
    """Lets policy abort a roaming selection that finds no +nc, though not one that finds no +ue.
    5.12.1.1 allows that only in the same PLMN."""

    profiles = ("v18",)

    def crosses_plmn(self, job):
        return "capability" not in job.options and super().crosses_plmn(job)


class SgwLosesEthWithSmf(Resolver):
    """Given `smf.eth`, asks no capability of the SGW at all. 5.13.2 wants `eth` of it."""

    profiles = ("v18",)

    def capability_suffix(self, job, service):
        values = job.options.get("capability", "").lower().split(".")
        if service == "x-3gpp-sgw" and "smf" in values:
            return ""
        return super().capability_suffix(job, service)


class SuffixRememberedPerName(Resolver):
    """Once a name had no node for one usage type, skips +ue there for every usage type until the TTL ends (5.8.2)."""

    profiles = ("v18",)

    def __init__(self, network, profile="v18", rng=None, styles=()):
        super().__init__(network, profile, rng, styles)
        self.undedicated = {}

    def search(self, job, name, pairs, markers=(), keep=list):
        if "usage_type" not in job.options or not self.may_fall_back(job):
            return super().search(job, name, pairs, markers, keep)
        key = name, tuple(pairs)
        known = self.undedicated.get(key)
        if known and known is self.recall(name.lower(), wire.NAPTR):
            job = without_option(job, "usage_type")
        found = super().search(job, name, pairs, markers, keep)
        if found and not any("+ue-" in pair.protocol for pair in found[0].pairs):
            self.undedicated[key] = self.recall(name.lower(), wire.NAPTR)
        return found
