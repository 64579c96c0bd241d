"""Which service and protocol pairs a NAPTR record serves (RFC 3958 6.5; TS 29.303 B.2 to B.4)."""

import re
from collections import namedtuple

# `protocol` is the tag sought, suffixes included; `offered` is the tag in the record that matched it.
Pair = namedtuple("Pair", "service protocol offered", defaults=[None])

VALUE_FORMS = {"ue": re.compile(r"[0-9]{1,3}"), "nc": re.compile(r"[0-9A-Za-z]{1,5}")}


def base_protocol(tag):
    return tag.partition("+")[0]


class Services:
    def wanted_pairs(self, services):
        """Turn a request's service parameters into pairs, or into None for all."""
        if not services:
            return None
        fields = (text.lower().split(":") for text in services)
        return tuple(dict.fromkeys(Pair(service, tag) for service, *tags in fields for tag in tags))

    def fold_tag(self, text):
        return text.lower()

    def split_service_field(self, field):
        service, *protocols = self.fold_tag(field).split(":")
        return service, [tag for tag in protocols if tag and self.accepts_tag(tag)]

    def accepts_tag(self, tag):
        return len(tag) <= 32 or "skip-long-tags" not in self.styles

    def surviving_pairs(self, wanted, field):
        """The wanted pairs that this record lists too (B.2 item 2)."""
        service, protocols = self.split_service_field(field)
        if not service or not protocols:
            return self.empty_field_pairs(wanted)
        if wanted is None:
            return tuple(Pair(service, tag, tag) for tag in dict.fromkeys(protocols))
        surviving = []
        for pair in wanted:
            if self.service_matches(pair.service, service):
                # A tag found under "all" lists what a parent serves, so any one of its values will do.
                matches = self.inherited_matches if self.seeks_all else self.protocol_matches
                if tag := next((tag for tag in protocols if matches(pair.protocol, tag)), None):
                    surviving.append(Pair(pair.service, pair.protocol, tag))
        return tuple(surviving)

    def empty_field_pairs(self, wanted):
        """What survives a record that names no protocol. An empty tuple is no match; None is still all."""
        return None if wanted is None and "all-takes-empty-service" in self.styles else ()

    def service_matches(self, wanted, offered):
        return wanted == offered

    def base_matches(self, wanted, offered):
        return wanted == offered

    def protocol_matches(self, wanted, offered):
        if not self.knows_suffixes() or ("+" not in wanted and "+" not in offered):
            return self.base_matches(wanted, offered)
        (wanted_base, asked), (offered_base, listed) = self.split_tag(wanted), self.split_tag(offered)
        if not self.base_matches(wanted_base, offered_base):
            return False
        if not asked:
            return self.plain_matches(listed)
        return all(self.suffix_matches(kind, values, listed.get(kind)) for kind, values in asked.items())

    def inherited_matches(self, parent, offered):
        if self.protocol_matches(parent, offered):
            return True
        (parent_base, above), (offered_base, below) = self.split_tag(parent), self.split_tag(offered)
        shared = all(set(values) & set(below.get(kind, ())) for kind, values in above.items())
        return self.knows_suffixes() and parent_base == offered_base and bool(above) and shared

    def knows_suffixes(self):
        return self.profile != "v8"

    def split_tag(self, tag):
        """Split `x-s10+ue-1.2` into `x-s10` and `{"ue": ["1", "2"]}`."""
        base, *suffixes = tag.split("+")
        parts = (suffix.partition("-") for suffix in suffixes)
        return base, {kind: values.split(".") for kind, _, values in parts}

    def plain_matches(self, listed):
        """Whether a request with no suffix takes a tag that has these."""
        return "plain-matches-nc" in self.styles and listed.keys() == {"nc"}

    def suffix_matches(self, kind, asked, listed):
        if listed is None or kind not in VALUE_FORMS:
            return asked == listed
        sound = [value for value in listed if VALUE_FORMS[kind].fullmatch(value)]
        if len(sound) < len(listed) and "lenient-lists" not in self.styles:
            return False
        return self.usage_matches(asked, sound) if kind == "ue" else self.capability_matches(asked, sound)

    def usage_matches(self, asked, listed):
        if "textual-usage" in self.styles:
            return any(value in listed for value in asked)
        return any(value.zfill(3) == other.zfill(3) for value in asked for other in listed)  # B.3

    def capability_matches(self, asked, listed):
        enough = any if "any-capability" in self.styles else all  # B.4; 5.12.1.1 wants "at least" what was asked.
        return enough(value in listed for value in asked)
