"""The order of the records in one RRset (RFC 2782; TS 29.303 B.1, B.2 item 3 and clause 4A)."""

from itertools import accumulate, groupby


class Ordering:
    def sort_naptrs(self, records):
        ranks = groupby(sorted(records, key=self.naptr_rank), self.naptr_rank)
        return [record for _, rank in ranks for record in self.order_equal_naptrs(list(rank))]

    def naptr_rank(self, record):
        return (record.order, record.preference) if self.profile == "v8" else record.order

    def order_equal_naptrs(self, records):
        if self.profile == "v8":
            return self.shuffled(records)  # V8 C.1
        return self.weighted_order(records, [self.naptr_weight(record) for record in records])

    def naptr_weight(self, record):
        return 65535 - record.preference

    def sort_srvs(self, records):
        ranks = groupby(sorted(records, key=self.srv_rank), self.srv_rank)
        return [record for _, rank in ranks for record in self.order_equal_srvs(list(rank))]

    def srv_rank(self, record):
        return record.priority

    def order_equal_srvs(self, records):
        return self.weighted_order(records, [self.srv_weight(record) for record in records])

    def srv_weight(self, record):
        return record.weight

    def weighted_order(self, records, weights):
        if len(records) < 2:
            return records
        line = self.line_up(list(zip(weights, records, strict=True)))
        return [line.pop(self.draw([weight for weight, _ in line]))[1] for _ in records]

    def line_up(self, entries):
        """Any order will do, so long as zero weights are at the front."""
        entries = entries if "fixed-lineup" in self.styles else self.shuffled(entries)
        return sorted(entries, key=lambda entry: entry[0] > 0)

    def draw(self, weights):
        """The position of the first running sum that reaches a number drawn from 0 to the total."""
        total = sum(weights)
        number = self.rng.random() * total if "real-draw" in self.styles else self.rng.randint(0, total)
        return next(at for at, running in enumerate(accumulate(weights)) if running >= number)

    def shuffled(self, items):
        items = list(items)
        self.rng.shuffle(items)
        return items

    def order_addresses(self, addresses):
        return self.shuffled(addresses)  # C.1

    def ordered(self, answer, records, sort):
        """Sort `records`, which come from `answer`, afresh for each selection."""
        if "sticky-order" not in self.styles:
            return sort(records)
        key = tuple(records)
        if key not in answer.drawn:
            answer.drawn[key] = sort(records)
        return answer.drawn[key]

    def stand_under(self, record, siblings, candidates):
        """Add `record` to the standing of the candidates that it led to."""
        better = {each.order for each in siblings if each.order < record.order}
        order = record.order if "load-by-order-value" in self.styles else len(better)
        placed = []
        for each in candidates:
            standing = each.standing._replace(orders=(order, *each.standing.orders))
            if self.flag_of(record) == "a":
                standing = standing._replace(weight=self.naptr_weight(record))
            placed.append(each._replace(standing=standing))
        return placed

    def load_rank(self, candidate):
        """Equal for the hosts of one TNodeList, whichever records led to them (4A.2)."""
        orders = list(candidate.standing.orders)
        while orders and orders[-1] == 0:
            orders.pop()
        return orders, candidate.standing.priority

    def share_load(self, candidates):
        shared = []
        for _, equals in groupby(sorted(candidates, key=self.load_rank), self.load_rank):
            by_key = {(each.host, each.port, each.pairs): each for each in equals}
            weights = [self.loaded_weight(each) for each in by_key.values()]
            shared += [by_key[key] for key in self.weighted_order(list(by_key), weights)]
        return shared

    def loaded_weight(self, candidate):
        # Scaled up, so that whole numbers keep the proportions.
        return round(10000 * candidate.standing.weight * self.available_share(candidate.host))

    def available_share(self, host):
        """The factor, from 0 to 1, by which load reports scale a host's weight (4A.2, 4A.3)."""
        report = self.load.get(".".join(self.node_name(host)), {})
        load, capacity = self.apn_load(report) if self.load_apn else (report.get("load", 0), 100)
        return min(max(100 - load, 0), 100) * capacity / 10000

    def apn_load(self, report):
        """The load and the relative capacity, both in percent, of the APN in hand."""
        apns = {name.lower(): entry for name, entry in report.get("apns", {}).items()}
        if self.load_apn in apns:
            return apns[self.load_apn]["load"], apns[self.load_apn]["capacity"]
        capacity = 100 - sum(entry["capacity"] for entry in apns.values())
        if capacity <= 0:
            return 100, 0
        taken = sum(entry["load"] * entry["capacity"] for entry in apns.values()) / 100
        return (report.get("load", 0) - taken) * 100 / capacity, capacity
