"""One S-NAPTR procedure inside a selection, with the +ue and +nc retries (TS 29.303 5.8, 5.12)."""

from collections import namedtuple

from .errors import LookupFailure
from .procedures import USER_PLANE
from .services import Pair, base_protocol
from .snaptr import is_reachable

# A select request, less its null values. `identity` also holds the option `node`.
Job = namedtuple("Job", "procedure requester identity options")


def pairs_of(text):
    return [Pair(f"x-3gpp-{node}", f"x-{protocol}") for node, protocol in (each.split(":") for each in text.split())]


def plain_pairs(pairs):
    return list(dict.fromkeys(Pair(pair.service, base_protocol(pair.protocol)) for pair in pairs))


class Search:
    def search(self, job, name, pairs, markers=(), keep=list):
        """Seek `pairs`, and `markers` that only tell more about a node. `keep` sifts a list before it counts."""
        if not pairs:
            return []
        self.apply_load(job, pairs[0].service)

        suffixes = {pair: self.suffixes_of(job, pair) for pair in (*pairs, *markers)}

        def attempt(form):
            suffixed = (pair._replace(protocol=pair.protocol + form.format(**own)) for pair, own in suffixes.items())
            wanted = tuple(dict.fromkeys([*suffixed, *markers]))
            return self.arrange(keep(self.usable(name, wanted)), wanted)

        # Each pair has values of its own, so the retries are planned with placeholders.
        usage = "{ue}" if any(own["ue"] for own in suffixes.values()) else ""
        capability = "{nc}" if any(own["nc"] for own in suffixes.values()) else ""
        return self.first_found(attempt, self.fallback_sequence(job, usage, capability))

    def suffixes_of(self, job, pair):
        """A suffix written in the option `services` takes the place of the general one."""
        suffixes = {"ue": self.usage_suffix(job), "nc": self.capability_suffix(job, pair.service)}
        for listed in self.option_pairs(job):
            base, written = self.split_tag(listed.protocol)
            if self.knows_suffixes() and (listed.service, base) == pair[:2]:
                suffixes |= {kind: f"+{kind}-{'.'.join(values)}" for kind, values in written.items()}
        return suffixes

    def option_pairs(self, job):
        return self.wanted_pairs(job.options.get("services")) or ()

    def usable(self, name, wanted):
        return [each for each in self.snaptr(name, wanted) if is_reachable(each)]

    def first_found(self, attempt, alternatives):
        """The first result of `attempt` that is not empty."""
        failure = None
        for alternative in alternatives:
            try:
                if found := attempt(alternative):
                    return found
            except LookupFailure as error:
                if not self.falls_back_on_failure():
                    raise
                failure = error
        if failure:
            raise failure
        return []

    def falls_back_on_failure(self):
        return "fallback-on-failure" in self.styles

    def supported(self, job, pairs):
        """Those of the pairs that the requester supports."""
        allowed = plain_pairs(self.option_pairs(job))
        return [pair for pair in pairs if not allowed or pair in allowed]

    def asks_suffix(self, job):
        is_written = any("+" in pair.protocol for pair in self.option_pairs(job))
        return is_written or "usage_type" in job.options or "capability" in job.options

    def usage_suffix(self, job):
        return f"+ue-{job.options['usage_type']}" if self.knows_suffixes() and "usage_type" in job.options else ""

    def capability_suffix(self, job, service):
        values = job.options.get("capability", "").lower().split(".")
        if service == "x-3gpp-sgw":  # 5.12.3.2 and 5.13.2: only the PGW is asked to be an SMF.
            values = [value for value in values if value != "smf"]
        return "+nc-" + ".".join(values) if self.knows_suffixes() and any(values) else ""

    def fallback_sequence(self, job, usage, capability):
        """The suffixes to try, in turn (5.8.2, 5.12.1.2)."""
        if not self.may_fall_back(job):
            return [usage + capability]
        retries = [capability, usage, ""] if "drop-usage-first" in self.styles else [usage, capability, ""]
        if job.procedure in USER_PLANE and "no-user-plane-fallback" in self.styles:
            retries = [usage]
        if not (usage and capability):
            retries = retries[-1:]
        return list(dict.fromkeys([usage + capability, *retries]))

    def may_fall_back(self, job):
        if job.procedure in ("dcn-mme", "dcn-sgsn"):
            return False  # 5.8.3 has no retry.
        return job.options.get("fallback", True) or self.crosses_plmn(job)

    def crosses_plmn(self, job):
        """Policy may abort only a selection inside the requester's own PLMN (5.8.2, 5.12.1.1)."""
        if job.procedure == "gateway":
            return job.options.get("roaming", False)
        return job.procedure in ("pgw-roaming", "pgw-chained") or job.requester == "roaming-mme"

    def apply_load(self, job, service):
        """Load reports count in the choice of an SGW or a PGW, and those about an APN only for a PGW (4A)."""
        applies = self.profile != "v8" and service in ("x-3gpp-sgw", "x-3gpp-pgw")
        reports = job.options.get("load", {}) if applies else {}
        self.load = {node.lower().removesuffix("."): report for node, report in reports.items()}
        self.load_apn = None
        if service == "x-3gpp-pgw" and "apn" in job.identity:
            self.load_apn = self.network_identifier(job.identity)
