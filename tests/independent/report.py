"""Candidates as the adapter protocol writes them."""

import ipaddress

from .services import base_protocol

GTP_C = "s5-gtp s8-gtp s2a-gtp s2b-gtp s3 s4 s10 s11 s16 sv gn gp n26"
PORTS = {2123: GTP_C, 5436: "s5-pmip s8-pmip s2a-pmip s2b-pmip", 8805: "sxa sxb n4 n4mb", 38412: "n2"}
STANDARD_PORTS = {f"x-{protocol}": port for port, protocols in PORTS.items() for protocol in protocols.split()}


class Report:
    def report_list(self, candidates):
        if "merge-hosts" in self.styles:
            candidates = self.merge_hosts(candidates)
        return [self.report_candidate(each) for each in candidates]

    def merge_hosts(self, candidates):
        """Fold a repeat into the host's earlier entry, unless that would overtake another host of the same pair."""
        merged, seen, last_entry, last_with_pair = [], set(), {}, {}
        for candidate in candidates:
            host = candidate.host.lower(), candidate.port
            fresh = tuple(pair for pair in candidate.pairs if (host, pair[:2]) not in seen)
            at = last_entry.get(host)
            if at is None or any(last_with_pair.get(pair[:2], -1) > at for pair in fresh):
                at = last_entry[host] = len(merged)
                merged.append(candidate._replace(pairs=()))
            merged[at] = merged[at]._replace(pairs=merged[at].pairs + fresh)
            for pair in fresh:
                seen.add((host, pair[:2]))
                last_with_pair[pair[:2]] = at
        return merged

    def report_candidate(self, candidate):
        return {
            "host": self.report_host(candidate.host),
            "services": list(dict.fromkeys(map(self.report_service, candidate.pairs))),
            "port": self.report_port(candidate),
            "ipv4": list(candidate.ipv4),
            "ipv6": [self.report_ipv6(address) for address in candidate.ipv6],
        }

    def report_host(self, host):
        host = host.upper() if "upper-case" in self.styles else host
        return f"{host}." if "trailing-dot" in self.styles else host

    def report_service(self, pair):
        tag = pair.offered if "record-services" in self.styles else pair.protocol
        text = f"{pair.service}:{base_protocol(tag) if 'bare-services' in self.styles else tag}"
        return text.upper() if "upper-case" in self.styles else text

    def report_port(self, candidate):
        if candidate.port is not None or "standard-port" not in self.styles:
            return candidate.port
        ports = {STANDARD_PORTS.get(base_protocol(pair.protocol)) for pair in candidate.pairs}
        return ports.pop() if len(ports) == 1 else None

    def report_ipv6(self, address):
        return ipaddress.IPv6Address(address).exploded if "long-ipv6" in self.styles else address
