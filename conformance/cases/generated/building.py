"""Turns a point of the space into a scenario for one resolver."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Any

import msgspec

from conformance.cases.applicability import check_needs, narrowed
from conformance.cases.generated.draft import Draft
from conformance.cases.generated.record_factors import by_order
from conformance.cases.generated.space import Point, draft_of
from conformance.cases.generated.writer import MAX_NUMBER, Offer, ZoneWriter
from conformance.cases.placeholders import form_for, offered_services
from conformance.cases.preparation import StepPlanner
from conformance.model.namespace import NameBlock
from conformance.model.network import Network
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import Hello, Pair, Request, Resolve, Select, Side
from conformance.model.records import LinkRecord, Name, PointerRecord, TypedRecord
from conformance.model.scenario import DrawBatch, Oracle, Purpose, Scenario, ScenarioStep
from conformance.reference.names.fqdns import name_for, needs
from conformance.reference.names.identity import Identity
from conformance.reference.names.parts import PARTS, Code
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.procedures.options import NodeLoad, Options
from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.suffixes import with_suffixes
from conformance.reference.procedures.table import Procedure
from conformance.reference.snaptr.services import KNOWN, ServiceTag, parse_request
from fakedns.faults import Fault
from fakedns.faults.model import load_faults

_PLAIN_NODES = (("topon gw1.east", "topon gw2.north", "topon gw3.west"), ("topon p1.a", "topon p2.b", "topon p3.c"))
_APEX = re.compile(r"(?:(?<=\.)(?:epc|5gc)\.)?mnc\d+\.mcc\d+\.(?:3gppnetwork\.org|gprs|example)$", re.IGNORECASE)
_LONGEST_APEX = len("epc.mnc000.mcc000.3gppnetwork.org")
_MIDDLING = 0x2361457  # Cut to its width, an identifier with no zero byte, no letter and no top bit.
_TEXTS = {"apn": "internet", "lhn": "hall", "set_id": "west", "nid": "12345678912", "imei_tac": "35123456"}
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
        asked.insert(0, builder.add(earlier) if draft.earlier_has_records else builder.request_for(earlier))
    first, later = builder.networks(_SHORT_TTL)
    failures = load_faults(builder.zone.faults)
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
        requests = [narrowed(builder.request_for(each), steps[0].plan, oracle.hello) for each in drafts]
        return DrawBatch(builder.network_for_draws(drafts), requests)

    return Scenario(purpose, steps, planner.oracle, builder.plmn, planner.ruled_out, batch if purpose.repeat else None)


class _Builder:
    def __init__(self, draft: Draft, hello: Hello, names: NameBlock) -> None:
        self._draft = draft
        self._hello = hello
        self._own_plmn = names.new_plmn()
        self.plmn = self._plmn_of(draft)
        self.zone = ZoneWriter(draft, self.plmn, names, self._strangers())
        self._starts: list[Name] = []
        self._hosts: list[Name] = []  # Of the first list, from the best to the worst.
        self._spelling = ZoneWriter(draft, self.plmn, names, ())  # Hosts keep their names whatever is being written.
        self._decoy_host: Name | None = None

    # The request.

    def request_for(self, draft: Draft) -> Request:
        tags = self._tags(draft)
        identity = self._identity(draft)
        peer = self._host_names(draft, side=1)[-1] if draft.nearness else None
        if draft.row:
            if draft.given == "fewest":
                identity = msgspec.structs.replace(identity, **dict.fromkeys(draft.row.default_identifiers))
            return Select(0, draft.procedure, identity, self._options(draft, peer))
        a, *others = (
            Side(tuple(map(str, self._suffixed(draft, side))), str(self._name(draft, form)), identity=identity)
            for form, side in self._sides(draft, tags)
        )
        if not others:
            return Resolve(0, a.fqdn or "", () if draft.wants_all else a.services, identity)
        b = Side(others[0].services[draft.b_protocols], host=str(peer)) if draft.is_b_chosen else others[0]
        return Pair(0, a, b, *draft.checks)

    def _options(self, draft: Draft, peer: Name | None) -> Options:
        spelt_peer = peer and (peer.upper() if draft.is_peer_in_capitals else str(peer))
        return Options(
            requester=draft.requester,
            node=str(self._name(draft, "node")) if (draft.start_form or draft.usual_form) == "node" else None,
            peer=None if draft.has_two_sides else spelt_peer,
            services=(str(draft.tags[-1]),) if draft.wanted == "last" else (),
            usage_type=draft.usage,
            capability=draft.capability,
            fallback=draft.may_fall_back,
            prefer_ggsn=draft.ggsn_marker is not None,
            load=self._load_reports(draft),
            **draft.services_key,
        )

    def _load_reports(self, draft: Draft) -> dict[str, NodeLoad]:
        reports = {}
        for merit, load in enumerate(draft.loads or ()):
            host = self._host_names(draft, side=int(draft.is_b_drawn))[merit]
            apns = draft.apn_reports(self._identity(draft).apn or "", merit) if draft.apn_reports else {}
            reports[node_name(host)] = NodeLoad(load, dict(apns))
        return reports

    def _plmn_of(self, draft: Draft) -> Plmn:
        """Where one half is given, the other tells the scenario from the rest."""
        own = self._own_plmn
        if draft.plmn == (None, None):
            return own
        other_half = str(100 + (int(own.mnc) + 31 * int(own.mcc)) % 800)
        return Plmn(*(half or other_half for half in draft.plmn))

    def _forms(self, draft: Draft) -> list[str]:
        """Every form of name that the request has identifiers for, the one that it starts at first."""
        row = draft.row
        if row is None:
            return [form for form, _ in self._sides(draft, self._tags(draft))]
        forms = [draft.start_form or draft.usual_form]
        if draft.records_at == "next form" or (draft.later_names_tempt and row.next_form):
            forms.insert(0, draft.forms[0])
        if forms[0] in ("lhn", "enb", "rnc") and "tai" in row.forms.split():  # The operator's option (5.2.3).
            forms.append(draft.usual_form)
        return [*forms, *row.also_at.split()[-1:], *([row.partner.forms] if row.partner else [])]

    def _identity(self, draft: Draft) -> Identity:
        plmn = self._plmn_of(draft)
        fields: dict[str, Any] = plmn._asdict()
        foreign = draft.row.forms.split() if draft.row and draft.given == "others too" else []
        for form in [*self._forms(draft), *(form for form in foreign if form not in draft.forms)]:
            for key in needs(form) if form != "node" else ():
                fields[key] = fields.get(key) or self._identifier(draft, key, form)
        if draft.row and draft.given == "fewest":
            fields |= draft.row.default_identifiers
        home = plmn._replace(mnc="66")
        if draft.oi_replacement == "":
            fields["apn"] += f".{(home if draft.row and draft.row.roaming else plmn).labels}.gprs"
        elif draft.oi_replacement:
            fields["oi_replacement"] = draft.oi_replacement.format(plmn=home.labels, PLMN=home.labels.upper())
        return Identity(**fields)

    def _identifier(self, draft: Draft, key: str, form: str) -> int | str:
        if key in _TEXTS:
            text = draft.texts.get(key, _TEXTS[key])
            return f"n{draft.neighbour}" if draft.neighbour and key in ("apn", "set_id") else text
        part = PARTS[{"tac": "tac5_low" if form == "5gs-tai" else "tac_low"}.get(key, key)]
        assert isinstance(part, Code)
        bits = 8 if key == "rac" else part.bits  # One octet by TS 23.003 4.2.
        number: int = ((draft.number(bits) if draft.number else _MIDDLING) + draft.neighbour) % 2**bits
        return number ^ 0x4000 if number in part.reserved else number

    def _name(self, draft: Draft, form: str) -> Name:
        return Name(f"known.nodes.{self.zone.origin}" if form == "node" else name_for(form, self._identity(draft)))

    # Its services.

    def _tags(self, draft: Draft) -> Sequence[ServiceTag]:
        if draft.tags:
            return draft.tags
        if draft.operation == "pair":
            return parse_request(["sgw:s5-gtp:s5-pmip" if draft.wanted == "two" else "sgw:s5-gtp"])
        offered = offered_services(self._hello if draft.row is None else None)
        tags = [tag for tag in offered if tag.app == offered[0].app][: 2 if draft.wanted == "two" else 1]
        if len(tags) < (2 if draft.wanted == "two" else 1):
            raise NotApplicable(Obstacle.ONE_PROTOCOL if tags else Obstacle.ONLY_SUFFIXES)
        return tags

    def _sides(self, draft: Draft, tags: Sequence[ServiceTag]) -> list[tuple[str, Sequence[ServiceTag]]]:
        """The form of each start name, with the services that are sought there."""
        if draft.row:
            forms = [form for form in self._forms(draft) if not draft.row.partner or form != draft.row.partner.forms]
            sides = [(form, tags) for form in forms]
        else:
            sides = [(form_for(tags[0]), tags)]
        return [*sides, ("apn", [tag._replace(app="x-3gpp-pgw") for tag in tags])] if draft.has_two_sides else sides

    def _suffixed(
        self, draft: Draft, tags: Sequence[ServiceTag], which: Container[str] = ("usage", "capability")
    ) -> list[ServiceTag]:
        options = Options(
            usage_type=draft.usage if "usage" in which else None,
            capability=draft.capability if "capability" in which else None,
        )
        return [with_suffixes(tag, options) for tag in tags]

    def _strangers(self) -> list[ServiceTag]:
        """Those of its own service first. None is one that any reading of the request lets a resolver seek."""
        draft = self._draft
        tags = self._tags(draft)
        sought = {*tags, *parse_request(self._hello.services or ())} if draft.row is None else set(tags)
        by_key = draft.row.services if draft.row else {}
        for wanted in (wanted for key, wanted in by_key.items() if key == draft.key or draft.earlier):
            sought.update(parse_request(f"{wanted.seeks or ''} {wanted.required} {wanted.allowed}".split()))
        if draft.has_two_sides:
            sought.update(parse_request(["sgw:s5-gtp:s5-pmip:s11:s4", "pgw:s5-gtp:s5-pmip:gn"]))
        if draft.row and draft.row.keyed_by == "protocols":
            sought.update(tag._replace(protocol=tag.protocol.replace("gtp", "pmip")) for tag in tags)
        known = [ServiceTag(app, protocol) for app, protocols in KNOWN.items() for protocol in protocols]
        return sorted((tag for tag in known if tag not in sought), key=lambda tag: tag.app != tags[0].app)

    # Its records.

    def add(self, draft: Draft) -> Request:
        """Writes what the request leads to."""
        is_main = not self._starts
        zone = self.zone
        zone.draft = draft if is_main else Draft(draft.profile, ttl=draft.ttl)
        for place, (form, tags) in enumerate(self._sides(draft, self._tags(draft))):
            start = self._name(draft, form)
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
            self._starts.append(self._name(draft, "gprs-apn"))
            if draft.records_at == "gprs" or draft.later_names_tempt or not draft.seeks_records:
                zone.give_addresses(self._starts[-1])
        return self.request_for(draft)

    def _is_empty(self, draft: Draft, place: int, side: int) -> bool:
        is_empty_by_kind = {"start": False, "next form": place == 0, "one side": side == 1, "nowhere": side == 0}
        return is_empty_by_kind.get(draft.records_at, True)

    def _add_another_list(self, draft: Draft, start: Name, tags: Sequence[ServiceTag]) -> None:
        self.zone.naptr(
            start, 10, "a", self.zone.other_host("earlier"), self.zone.field_of(self._suffixed(draft, tags))
        )

    def _add_side(self, draft: Draft, start: Name, tags: Sequence[ServiceTag], side: int) -> None:
        zone = self.zone
        hosts = self._host_names(draft, side)[: 1 if draft.is_b_drawn and side == 0 else None]
        if self._hosts and draft.row and draft.row.also_at:  # The area has other interfaces of some of the nodes.
            hosts = [self._other_interface(host, "area") for host in hosts[1:]]
        self._hosts = self._hosts or hosts
        owner = self._add_list(start, hosts, self._suffixed(draft, tags, draft.suffixed), side)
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
        asked = self._suffixed(draft, tags)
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
        tags = self._suffixed(draft, control, ("usage", "capability") if draft.control == "suffixed" else ())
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

    def _host_names(self, draft: Draft, side: int) -> list[Name]:
        hosts = []
        for merit, written in enumerate((draft.nearness or _PLAIN_NODES)[side]):
            first_label, _, node = written.rpartition(" ")
            if draft.row and draft.row.suffixes == "required":
                node = self._group_node(draft, merit)
            interface = "abc"[self._draft.places[merit]] + ("s5", "p5")[side]
            hosts.append(self._spelling.host_name(first_label, interface, node))
        return hosts

    def _group_node(self, draft: Draft, merit: int) -> str:
        """The name of an MME or an SGSN shows its dedicated network (5.8.3)."""
        group = ((draft.number(16) if draft.number else _MIDDLING) + merit) % 2**16
        if draft.tags[0].app == "x-3gpp-mme":
            return f"mmec0{merit}.mmegi{group:04x}.mme"
        return f"nri-sgsn000{merit}.{('null-nri', 'sgsngi')[draft.key == 'gn-sgsn']}{group % 2**10:04x}"

    def _decoy(self) -> Name:
        if self._decoy_host is None:
            self._decoy_host = self.zone.other_host()
        return self._decoy_host

    # What is served.

    def forms_of_replies(self) -> list[Fault]:
        draft = self._draft
        needs_queries = draft.delivery_step.get("type") not in (None, "NAPTR")
        glue = [{"action": "omit-glue"}] if needs_queries else draft.glue
        delivery = [{**rule, **draft.delivery_step} for rule in draft.delivery]
        return load_faults([*glue, *draft.layout, *delivery])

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
        forms = [form for form, _ in self._sides(self._draft, self._tags(self._draft))]
        starts = [self._name(self._draft, form) for form in forms]
        own = {*starts, *self.zone.inner_names}
        copied = [record for record in self.zone.records if record.owner in own and isinstance(record, LinkRecord)]
        records = [record for record in self.zone.records if record.owner not in own]
        for draft in drafts:
            new = {name: Name(name.replace(".nodes.", f".d{draft.neighbour}.nodes.")) for name in self.zone.inner_names}
            new |= {start: self._name(draft, form) for start, form in zip(starts, forms, strict=True)}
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
