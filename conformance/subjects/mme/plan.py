"""The plan of an unattended run: a row for each case that an attach can show.

Two control rows come first, and rows with a harmful fault last. Each row has an APN, an IMSI and gateway addresses of
its own. Rows that watch only the PGW share one TAC and one SGW, so that a lab has few TACs to set up.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import msgspec

from conformance.cases.file_format import Case
from conformance.cases.loading import LoadedCase
from conformance.judge.calls import S11
from conformance.model.namespace import NameBlock, Namespace
from conformance.model.network import address_owners
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.records import AddressRecord, IpAddress, TypedRecord, from_wire
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.reference.names.fqdns import build_name
from conformance.remarks import Remark
from conformance.subjects.capture.watcher import FALLBACK, PATH
from conformance.subjects.mme.address_pool import AddressPool
from conformance.subjects.sheet.attach_cases import PGW, SGW, lookups_of, steps_for_attach
from conformance.subjects.sheet.packed_network import encoded_layout, marked_row
from conformance.subjects.sheet.row_layout import lay_out_step
from conformance.subjects.sheet.rows import LabRow, LabSetting, Layout
from fakedns.errors import FakeDnsError
from fakedns.wire import name_from_text
from fakedns.zone import read_records

_USUAL_CONTROL_SLOT = 2400  # Taken only if it is free. It is in the controls' APNs, which labs have set up in the HSS.
_IMSI_DIGITS = 15
_LAST_TAC = 0xFFFD

# The second record is on a node with no S5, so only an MME that seeks x-s11 at the TAI name calls it.
_SHARED_SGW = f"""
{{tai}}. NAPTR 10 10 "a" "{SGW.service}" "" topoff.s5.sgw
{{tai}}. NAPTR 20 10 "a" "{S11}" "" topoff.s11.stray
sgw NAPTR 10 10 "a" "{S11}" "" topoff.s5.sgw
topoff.s5.sgw A 192.0.2.1
topoff.s5.sgw AAAA 2001:db8::1
topoff.s11.stray A 192.0.2.2
topoff.s11.stray AAAA 2001:db8::2
"""
_CONTROLS = (
    Case(
        id=PATH,
        title="One plain record: this proves the path",
        rule=11,
        zone='{name} NAPTR 10 10 "a" "{service}" "" {gw1}',
    ),
    Case(
        id=FALLBACK,
        title="No record offers a PGW: this shows the MME's static one",
        rule=26,
        strength="open",
        zone='{name} NAPTR 10 10 "a" "{app}:{other_protocol}" "" {gw1}',
    ),
)


@dataclass
class PlanRow:
    """`steps` has the network of each step in the lab, and `originals` the steps as the case has them."""

    loaded: LoadedCase
    steps: list[LabRow]
    originals: Sequence[ScenarioStep]
    imsi: str = ""

    @property
    def first(self) -> LabRow:
        return self.steps[0]

    @property
    def scenario(self) -> Scenario:
        """With the steps of the lab, at the pace of the case."""
        steps = [
            replace(row.scenario.steps[0], wait=original.wait, has_new_faults=original.has_new_faults)
            for row, original in zip(self.steps, self.originals, strict=True)
        ]
        return replace(self.first.scenario, steps=steps)

    @property
    def is_scripted(self) -> bool:
        """Whether the zone changes while it runs, so that only an attach command can run it."""
        return bool(self.loaded.case.then or self.loaded.case.repeat)

    @property
    def is_plain(self) -> bool:
        """Whether an MME needs no special set-up for it."""
        return not self.first.unusual and "ipv6" not in self.first.purpose.needs


@dataclass
class LabPlan:
    """`setting.first_tac` is the TAC of all rows that watch only the PGW. The others count up from it."""

    setting: LabSetting
    pool: AddressPool
    rows: list[PlanRow] = field(default_factory=list)
    left_out: Counter[Remark] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self._last_tac = self.setting.first_tac
        tai = build_name("tai", plmn=self.setting.plmn, tac=self.setting.first_tac)
        written = read_records(_SHARED_SGW.format(tai=tai), "shared", name_from_text(f"lab.{self.setting.origin}"))
        self.shared = self.pool.readdressed(self._callable(map(from_wire, written)), given={})
        self.stray_s11 = [address for address, host in address_owners(self.shared).items() if ".stray." in host]

    def fill(
        self,
        chosen: Sequence[LoadedCase],
        namespace: Namespace,
        *,
        is_driven: bool,
        weights: bool,
        first_imsi: str | None,
    ) -> None:
        controls = [
            LoadedCase(case, namespace.new_slot(wish)) for wish, case in enumerate(_CONTROLS, _USUAL_CONTROL_SLOT)
        ]
        for loaded in (*controls, *chosen):
            try:
                _check_can_run(loaded.case, is_driven, weights)
                self.rows.append(self._row_of(loaded))
            except NotApplicable as reason:
                self.left_out[reason.why] += 1
        if len(self.rows) == len(controls):
            raise FakeDnsError("an attach can show none of the chosen cases", "choose others")
        self.rows.sort(key=lambda row: (any(step.has_harmful_fault for step in row.steps), row.is_scripted))
        for row, imsi in zip(self.rows, _imsis(self.setting, first_imsi, len(self.rows)), strict=True):
            row.imsi = imsi

    def digest(self) -> str:
        """Equal for two plans only if they serve the same."""
        layouts = [(row.imsi, [encoded_layout(step.id, step.layout) for step in row.steps]) for row in self.rows]
        return hashlib.sha256(msgspec.msgpack.encode(layouts)).hexdigest()

    def sgw_addresses(self) -> list[str]:
        """Every address that could be called, rightly or wrongly."""
        watching = [step for row in self.rows for step in row.steps if SGW.role in step.watch]
        return list(address_owners([*self.shared, *(record for step in watching for record in step.layout.records)]))

    def _row_of(self, loaded: LoadedCase) -> PlanRow:
        originals = steps_for_attach(loaded, self.setting.profile, PGW.role, NameBlock(loaded.slot))
        watches_sgw = SGW.form in lookups_of(originals[0].request)
        if watches_sgw and loaded.case.repeat:
            raise NotApplicable(Obstacle.TAC_FOR_EACH_DRAW)
        tac = self._last_tac + 1 if watches_sgw else self.setting.first_tac
        if tac > _LAST_TAC:
            raise FakeDnsError("the TACs run out", "give a lower --first-tac")
        setting = self.setting._replace(first_tac=tac - loaded.slot)  # A sheet derives the TAC from these two.
        build = partial(self._layout, loaded=loaded, setting=setting, given={})
        row = PlanRow(loaded, steps=[], originals=originals)
        purpose = loaded.purpose(setting.profile)
        if row.is_scripted:
            apn = f"t{loaded.slot}-steps"
            row.steps = [LabRow(purpose, apn, build(original, apn)) for original in originals]
        else:
            row.steps = [marked_row(purpose, loaded.slot, partial(build, originals[0]))]
        if row.is_scripted and any(step.unusual for step in row.steps):
            raise NotApplicable(Obstacle.UNUSUAL_STEPS)
        self._last_tac = max(self._last_tac, tac)
        return row

    def _layout(
        self,
        original: ScenarioStep,
        apn: str,
        *,
        loaded: LoadedCase,
        setting: LabSetting,
        given: dict[IpAddress, IpAddress],
    ) -> Layout:
        watches_sgw = SGW.form in lookups_of(original.request)
        layout = lay_out_step(original, setting, apn, NameBlock(loaded.slot))
        if watches_sgw:
            records = self.pool.readdressed(self._callable(layout.records), given)
        else:
            records = self.pool.readdressed(layout.records, given) + self.shared
        return layout._replace(records=records)

    def _callable(self, records: Iterable[TypedRecord]) -> list[TypedRecord]:
        """An SGW has no address that we could not answer at."""
        routed = self.pool.routed
        return [
            record for record in records if not isinstance(record, AddressRecord) or record.address.version in routed
        ]


def _check_can_run(case: Case, is_driven: bool, weights: bool) -> None:
    if case.repeat and (case.repeat != "shares" or case.fault or "list" in case.needs):
        raise NotApplicable(Obstacle.DRAWS_OF_LISTS)
    if case.repeat and not weights:
        raise NotApplicable(Obstacle.NEEDS_WEIGHTS)
    if case.then and not is_driven:
        raise NotApplicable(Obstacle.NEEDS_COMMAND)


def _imsis(setting: LabSetting, first: str | None, count: int) -> list[str]:
    first = first or f"{setting.mcc}{setting.mnc}".ljust(_IMSI_DIGITS - 1, "0") + "1"
    if not (first.isascii() and first.isdigit() and 6 <= len(first) <= _IMSI_DIGITS):
        raise FakeDnsError("--first-imsi is no IMSI", "give 6 to 15 digits")
    if len(str(int(first) + count)) > len(first):
        raise FakeDnsError("the IMSIs run out", "give a lower --first-imsi")
    return [str(int(first) + number).zfill(len(first)) for number in range(count)]
