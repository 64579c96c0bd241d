"""The requests of a generated scenario, with the names and services that its network must have for them."""

from collections.abc import Container, Sequence
from typing import Any

import msgspec

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.writer import ZoneWriter
from conformance.cases.placeholders import form_for, offered_services
from conformance.model.namespace import NameBlock
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import Hello, Pair, Request, Resolve, Select, Side
from conformance.model.records import Name
from conformance.reference.names.fqdns import name_for, needs
from conformance.reference.names.identity import Identity
from conformance.reference.names.parts import PARTS, Code
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.procedures.options import NodeLoad, Options
from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.suffixes import with_suffixes
from conformance.reference.snaptr.services import KNOWN, ServiceTag, parse_request

_PLAIN_NODES = (("topon gw1.east", "topon gw2.north", "topon gw3.west"), ("topon p1.a", "topon p2.b", "topon p3.c"))
_MIDDLING = 0x2361457  # Cut to its width, an identifier with no zero byte, no letter and no top bit.
_TEXTS = {"apn": "internet", "lhn": "hall", "set_id": "west", "nid": "12345678912", "imei_tac": "35123456"}


class RequestMaker:
    """Each method takes the draft of one request, which may be an earlier one or a draw."""

    def __init__(self, draft: Draft, hello: Hello, names: NameBlock) -> None:
        self._draft = draft
        self._hello = hello
        self._own_plmn = names.new_plmn()
        self.plmn = self._plmn_of(draft)
        self._spelling = ZoneWriter(draft, self.plmn, names, ())  # Hosts have the same names in every request.

    def request_for(self, draft: Draft) -> Request:
        tags = self.tags(draft)
        identity = self._identity(draft)
        peer = self.host_names(draft, side=1)[-1] if draft.nearness else None
        if draft.row:
            if draft.given == "fewest":
                identity = msgspec.structs.replace(identity, **dict.fromkeys(draft.row.default_identifiers))
            return Select(0, draft.procedure, identity, self._options(draft, peer))
        a, *others = (
            Side(tuple(map(str, self.suffixed(draft, side))), str(self.start_name(draft, form)), identity=identity)
            for form, side in self.sides(draft, tags)
        )
        if not others:
            return Resolve(0, a.fqdn or "", () if draft.wants_all else a.services, identity)
        b = Side(others[0].services[draft.b_protocols], host=str(peer)) if draft.is_b_chosen else others[0]
        return Pair(0, a, b, *draft.checks)

    def _options(self, draft: Draft, peer: Name | None) -> Options:
        spelt_peer = peer and (peer.upper() if draft.is_peer_in_capitals else str(peer))
        return Options(
            requester=draft.requester,
            node=str(self.start_name(draft, "node")) if (draft.start_form or draft.usual_form) == "node" else None,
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
            host = self.host_names(draft, side=int(draft.is_b_drawn))[merit]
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
            return [form for form, _ in self.sides(draft, self.tags(draft))]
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

    def start_name(self, draft: Draft, form: str) -> Name:
        return Name(f"known.nodes.{self._spelling.origin}" if form == "node" else name_for(form, self._identity(draft)))

    def tags(self, draft: Draft) -> Sequence[ServiceTag]:
        if draft.tags:
            return draft.tags
        if draft.operation == "pair":
            return parse_request(["sgw:s5-gtp:s5-pmip" if draft.wanted == "two" else "sgw:s5-gtp"])
        offered = offered_services(self._hello if draft.row is None else None)
        tags = [tag for tag in offered if tag.app == offered[0].app][: 2 if draft.wanted == "two" else 1]
        if len(tags) < (2 if draft.wanted == "two" else 1):
            raise NotApplicable(Obstacle.ONE_PROTOCOL if tags else Obstacle.ONLY_SUFFIXES)
        return tags

    def sides(self, draft: Draft, tags: Sequence[ServiceTag]) -> list[tuple[str, Sequence[ServiceTag]]]:
        """The form of each start name, with the services that are sought there."""
        if draft.row:
            forms = [form for form in self._forms(draft) if not draft.row.partner or form != draft.row.partner.forms]
            sides = [(form, tags) for form in forms]
        else:
            sides = [(form_for(tags[0]), tags)]
        return [*sides, ("apn", [tag._replace(app="x-3gpp-pgw") for tag in tags])] if draft.has_two_sides else sides

    def suffixed(
        self, draft: Draft, tags: Sequence[ServiceTag], which: Container[str] = ("usage", "capability")
    ) -> list[ServiceTag]:
        options = Options(
            usage_type=draft.usage if "usage" in which else None,
            capability=draft.capability if "capability" in which else None,
        )
        return [with_suffixes(tag, options) for tag in tags]

    def strangers(self) -> list[ServiceTag]:
        """Those of its own service first. None is one that any reading of the request lets a resolver seek."""
        draft = self._draft
        tags = self.tags(draft)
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

    def host_names(self, draft: Draft, side: int) -> list[Name]:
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
