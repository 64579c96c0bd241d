"""Turns a point of the space into a scenario for one resolver."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import msgspec

from conformance.cases.applicability import check_needs, narrowed
from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.records import by_order
from conformance.cases.generated.request_maker import RequestMaker
from conformance.cases.generated.space import Point, draft_of
from conformance.cases.generated.writer import MAX_NUMBER, Offer, ZoneWriter
from conformance.cases.planning import StepPlanner
from conformance.model.namespace import NameBlock
from conformance.model.network import Network
from conformance.model.protocol import Hello, Request
from conformance.model.records import LinkRecord, Name, PointerRecord, TypedRecord
from conformance.model.scenario import DrawBatch, Oracle, Purpose, Scenario, ScenarioStep
from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.table import Procedure
from conformance.reference.snaptr.services import ServiceTag, parse_request
from fakedns.faults import Fault

_APEX = re.compile(r"(?:(?<=\.)(?:epc|5gc)\.)?mnc\d+\.mcc\d+\.(?:3gppnetwork\.org|gprs|example)$", re.IGNORECASE)
_LONGEST_APEX = len("epc.mnc000.mcc000.3gppnetwork.org")
_SHORT_TTL = 1  # Of the records that change.
_SECONDS_TO_EXPIRE = 2  # A cache may count whole seconds.


def generated_scenario(point: Point, purpose: Purpose, oracle: Oracle, names: NameBlock) -> Scenario:
    """Raises NotApplicable."""
    draft = draft_of(point, oracle.profile)
    assert draft is not None
    check_needs(purpose, oracle.hello)
    builder = _Builder(draft, oracle.hello, names)
    planner = StepPlanner(purpose, oracle)
    request = builder.add(draft)
    asked = [request]
    if draft.earlier is not None:
        earlier = replace(draft, **draft.earlier)
        asked.insert(0, builder.add(earlier) if draft.earlier_has_records else builder.asker.request_for(earlier))
    first, later = builder.networks(_SHORT_TTL)
    failures = msgspec.convert(builder.zone.faults, list[Fault])
    faults = [*failures, *builder.forms_of_replies()]

    def step(network: Network, asking: Request, **how: Any) -> ScenarioStep:
        """The form of a reply changes nothing that is permitted, so the plan is made without it."""
        return replace(planner.step(network, failures, asking), faults=faults, **how)

    steps = [step(first, asked[0])]
    if draft.is_asked_meanwhile:  # One that asks again then gets a TTL that ends when the first one does.
        longer_lived, _ = builder.networks(_SECONDS_TO_EXPIRE + _SHORT_TTL)
        steps = [step(longer_lived, request), replace(steps[0], has_new_faults=False, wait=_SECONDS_TO_EXPIRE)]
    if len(asked) > 1:
        second = steps[0] if asked[0] == request else step(first, request)
        steps.append(replace(second, has_new_faults=False))
    if later:
        steps.append(step(later, request, has_new_faults=False, wait=_SECONDS_TO_EXPIRE))

    def batch(draws: range) -> DrawBatch:
        drafts = [replace(draft, neighbour=draw) for draw in draws]
        requests = [narrowed(builder.asker.request_for(each), steps[0].plan, oracle.hello) for each in drafts]
        return DrawBatch(builder.network_for_draws(drafts), requests)

    return Scenario(
        purpose, steps, planner.oracle, builder.asker.plmn, planner.ruled_out, batch if purpose.repeat else None
    )


class _Builder:
    """Writes the networks and the faults."""

    def __init__(self, draft: Draft, hello: Hello, names: NameBlock) -> None:
        self._draft = draft
        self.asker = RequestMaker(draft, hello, names)
        self.zone = ZoneWriter(draft, self.asker.plmn, names, self.asker.strangers())
        self._starts: list[Name] = []
        self._hosts: list[Name] = []  # Of the first list, from the best to the worst.
        self._decoy_host: Name | None = None

    def add(self, draft: Draft) -> Request:
        """Writes what the request leads to."""
        is_main = not self._starts
        zone = self.zone
        zone.draft = draft if is_main else Draft(draft.profile, ttl=draft.ttl)
        for place, (form, tags) in enumerate(self.asker.sides(draft, self.asker.tags(draft))):
            start = self.asker.start_name(draft, form)
            if start in self._starts:
                continue
            self._starts.append(start)
            zone.tags, zone.field = tags, zone.field_of(tags)
            side = int(draft.has_two_sides and form == "apn")
            is_later = place > 0 and draft.later_names_tempt and not side
            if self._is_empty(draft, place, side):
                if draft.instead_of_a_list:
                    draft.instead_of_a_list(zone, start)
            elif not draft.seeks_records and form != "apn":
                zone.give_addresses(start)
            elif draft.seeks_records and is_main and not is_later:
                self._add_side(draft, start, tags, side)
            elif draft.seeks_records:
                self._add_another_list(draft, start, tags)
        if draft.row and draft.row.legacy_for:
            self._starts.append(self.asker.start_name(draft, "gprs-apn"))
            if draft.records_at == "gprs" or draft.later_names_tempt or not draft.seeks_records:
                zone.give_addresses(self._starts[-1])
        return self.asker.request_for(draft)

    def _is_empty(self, draft: Draft, place: int, side: int) -> bool:
        is_empty_by_kind = {"start": False, "next form": place == 0, "one side": side == 1, "nowhere": side == 0}
        return is_empty_by_kind.get(draft.records_at, True)

    def _add_another_list(self, draft: Draft, start: Name, tags: Sequence[ServiceTag]) -> None:
        self.zone.naptr(
            start, 10, "a", self.zone.other_host("earlier"), self.zone.field_of(self.asker.suffixed(draft, tags))
        )

    def _add_side(self, draft: Draft, start: Name, tags: Sequence[ServiceTag], side: int) -> None:
        zone = self.zone
        hosts = self.asker.host_names(draft, side)[: 1 if draft.is_b_drawn and side == 0 else None]
        if self._hosts and draft.row and draft.row.also_at:  # The area has other interfaces of some of the nodes.
            hosts = [self._other_interface(host, "area") for host in hosts[1:]]
        self._hosts = self._hosts or hosts
        owner = self._add_list(start, hosts, self.asker.suffixed(draft, tags, draft.suffixed), side)
        if not draft.wants_all:
            zone.naptr(owner, zone.ahead, "a", self._decoy(), str(zone.strangers[0]), preference=0)
        for around in filter(None, (draft.obstacle, draft.crowd)):
            around(zone, owner)
        if draft.row or draft.has_suffix or draft.other_usage:
            self._add_rivals(draft, start, owner, tags)
        if draft.row and side == 0:
            self._add_interfaces(draft, draft.row, owner, hosts)

    def _add_list(self, start: Name, hosts: Sequence[Name], tags: Sequence[ServiceTag], side: int = 0) -> Name:
        """Returns the owner of the ranked records."""
        zone = self.zone
        draft = zone.draft
        zone.tags, zone.field = tags, zone.field_of(tags)
        owner = draft.nesting(zone, start) if draft.nesting else start
        offers = []
        for merit in sorted(range(len(hosts)), key=draft.places.__getitem__):
            weight = (draft.weights or draft.lesser)[merit]
            preference = MAX_NUMBER - weight if draft.weights else weight
            own_tags = list(draft.offer(tags, merit + side) if draft.offer else tags)
            if draft.ggsn_marker == "same record" and merit == 2 and draft.row:
                own_tags += parse_request([draft.row.ggsn_marker])
            own_field = zone.field_of(own_tags)
            rank = draft.ranks[draft.ties[merit]]
            offers.append(Offer(hosts[merit], merit, rank, preference, weight, draft.ports[merit], own_field))
            zone.give_addresses(hosts[merit])
        (draft.ranked_by or by_order)(zone, owner, offers)
        return owner

    def _add_rivals(self, draft: Draft, start: Name, owner: Name, tags: Sequence[ServiceTag]) -> None:
        """Better records that a request with these suffixes, or with none, must not take."""
        zone = self.zone
        if not any(isinstance(record, PointerRecord) and record.owner == start for record in zone.records):
            owner = start
        asked = self.asker.suffixed(draft, tags)
        rivals = []
        if list(zone.tags) != list(tags):
            rivals.append(list(tags))
        for other in (draft.other_usage, None if draft.usage is None else draft.usage * 10 % 999 + 2):
            if other is not None:
                rivals.append([ServiceTag(*tag.pair, usage=(other,)) for tag in tags])
        if asked[0].capabilities and draft.suffixed == ("usage", "capability"):
            rivals.append([tag._replace(capabilities=(tag.capabilities[0] + "x",)) for tag in asked])
        for rival in rivals:
            protocols = [str(tag).partition(":")[2] for tag in rival if tag.app == tags[0].app]
            zone.naptr(owner, 0, "a", zone.other_host("rival"), ":".join([tags[0].app, *protocols]))
        if draft.dedicated_obstacle:
            zone.field = zone.field_of(asked)
            draft.dedicated_obstacle(zone, owner)

    def _add_interfaces(self, draft: Draft, row: Procedure, owner: Name, hosts: Sequence[Name]) -> None:
        """The other interfaces of the nodes that the procedure goes on to use."""
        zone = self.zone
        if draft.ggsn_marker == "own record":
            host = self._other_interface(hosts[-1], "gn")
            zone.give_addresses(host)
            zone.naptr(
                owner,
                40,
                "a",
                host,
                str(parse_request(row.ggsn_marker)[0]),
            )
        control = parse_request(row.services[draft.key].control.split())
        if not control:
            return
        tags = self.asker.suffixed(draft, control, ("usage", "capability") if draft.control == "suffixed" else ())
        zone.draft = draft if draft.control == "as the list" else Draft(draft.profile, ttl=draft.ttl)
        zone.draft = replace(zone.draft, offer=None, weights=None)
        for host in {node_name(host): host for host in hosts}.values():
            node = Name(node_name(host))
            interfaces = [self._other_interface(host, f"c{merit}") for merit in range(2)]
            if node not in self._starts:
                self._starts.append(node)
                self._add_list(node, interfaces, tags)
            if draft.control == "area too" and draft.nesting is None:
                self._add_list(owner, interfaces, tags)
        zone.draft = draft

    def _other_interface(self, host: Name, interface: str) -> Name:
        return Name(f"topoff.{interface}.{node_name(host)}")

    def _decoy(self) -> Name:
        if self._decoy_host is None:
            self._decoy_host = self.zone.other_host()
        return self._decoy_host

    def forms_of_replies(self) -> list[Fault]:
        draft = self._draft
        needs_queries = draft.delivery_step.get("type") not in (None, "NAPTR")
        glue = [{"action": "omit-glue"}] if needs_queries else draft.glue
        delivery = [{**rule, **draft.delivery_step} for rule in draft.delivery]
        return msgspec.convert([*glue, *draft.layout, *delivery], list[Fault])

    def networks(self, ttl: int) -> tuple[Network, Network | None]:
        """The first, and the one that it changes to. What changes, be it an RRset or its absence, has this TTL."""
        draft = self._draft
        records = self.zone.records[:: -1 if draft.is_reversed else 1]
        if draft.change is None:
            return self._network(records), None
        changed = draft.change(records, self._hosts[0], self._hosts[-1])
        rrsets = {(record.owner, record.type) for record in set(records) ^ set(changed)}

        def short_lived(record: TypedRecord) -> TypedRecord:
            return msgspec.structs.replace(record, ttl=ttl) if (record.owner, record.type) in rrsets else record

        before, after = (changed, records) if draft.is_change_undone else (records, changed)
        return self._network(map(short_lived, before), ttl), self._network(map(short_lived, after), ttl)

    def network_for_draws(self, drafts: Sequence[Draft]) -> Network:
        """Each has its own copy of every RRset on the way to a host."""
        forms = [form for form, _ in self.asker.sides(self._draft, self.asker.tags(self._draft))]
        starts = [self.asker.start_name(self._draft, form) for form in forms]
        own = {*starts, *self.zone.inner_names}
        copied = [record for record in self.zone.records if record.owner in own and isinstance(record, LinkRecord)]
        records = [record for record in self.zone.records if record.owner not in own]
        for draft in drafts:
            new = {name: Name(name.replace(".nodes.", f".d{draft.neighbour}.nodes.")) for name in self.zone.inner_names}
            new |= {start: self.asker.start_name(draft, form) for start, form in zip(starts, forms, strict=True)}
            for record in copied:
                target = new.get(record.target, record.target)
                records.append(msgspec.structs.replace(record, owner=new[record.owner], target=target))
        return self._network(records)

    def _network(self, records: Iterable[TypedRecord], negative_ttl: int = 60) -> Network:
        by_apex: dict[str, list[TypedRecord]] = {self.zone.origin: []}
        by_apex |= {_apex_of(name): [] for name in (*self._starts, *(record.owner for record in self.zone.records))}
        for record in records:
            by_apex[_apex_of(record.owner)].append(record)
        return Network(tuple(Network.of(apex, own, negative_ttl).zones[0] for apex, own in by_apex.items()))


def _apex_of(name: str) -> str:
    match = _APEX.search(name, max(len(name) - _LONGEST_APEX, 0))
    assert match is not None, name
    return match[0].lower()
