"""The plan of an unattended run: few TACs, an IMSI for each row, and addresses from the lab's pool."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from ipaddress import ip_address

import msgspec

from conformance.lab.attach import PGW, SGW, lookups_of, steps_for_attach
from conformance.lab.model import LabCase, Layout, Setting
from conformance.lab.network import has_harmful_fault
from conformance.lab.packing import marked_layout
from conformance.lab.placing import S11, lay_out_step
from conformance.lab.watching import FALLBACK, PATH
from conformance.live.pool import Pool
from conformance.reference.names import build_name
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case
from conformance.suite.prepared import PreparedStep
from fakedns.errors import FakeDnsError
from fakedns.wire import AAAA, ADDRESS_TYPES, A, Record, name_from_text
from fakedns.zone import read_records

_CONTROL_SLOT = 2400  # Above those of the suite.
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
    steps: list[LabCase]
    originals: Sequence[PreparedStep]
    imsi: str = ""

    @property
    def first(self) -> LabCase:
        return self.steps[0]

    @property
    def is_scripted(self) -> bool:
        """Whether the zone changes while it runs, so that only an attach command can run it."""
        return bool(self.loaded.case.then or self.loaded.case.repeat)

    @property
    def is_plain(self) -> bool:
        """Whether an MME needs no special set-up for it."""
        return not self.first.unusual and "ipv6" not in self.first.case.needs


@dataclass
class Plan:
    """`setting.first_tac` is the TAC of all rows that watch only the PGW. The others count up from it."""

    setting: Setting
    pool: Pool
    rows: list[PlanRow] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._last_tac = self.setting.first_tac
        tai = build_name("tai", plmn=self.setting.plmn, tac=self.setting.first_tac)
        written = read_records(_SHARED_SGW.format(tai=tai), "shared", name_from_text(f"lab.{self.setting.origin}"))
        self.shared = self.pool.readdressed(self._callable(written), given={})
        self.stray_s11 = _addresses([record for record in self.shared if b"\x05stray" in record.name])

    def fill(self, chosen: Sequence[LoadedCase], *, is_driven: bool, weights: bool, first_imsi: str | None) -> None:
        controls = [LoadedCase(case, slot) for slot, case in enumerate(_CONTROLS, _CONTROL_SLOT)]
        for loaded in (*controls, *chosen):
            try:
                _check_can_run(loaded.case, is_driven, weights)
                self.rows.append(self._row_of(loaded))
            except NotApplicable as reason:
                self.left_out[loaded.case.id] = str(reason)
        if len(self.rows) == len(controls):
            raise FakeDnsError("an attach can show none of the chosen cases", "choose others")
        # A resolver may avoid a server after a fault, so those cases come last.
        self.rows.sort(key=lambda row: (any(map(has_harmful_fault, row.steps)), row.is_scripted))
        for row, imsi in zip(self.rows, _imsis(self.setting, first_imsi, len(self.rows)), strict=True):
            row.imsi = imsi

    def sgw_addresses(self) -> list[str]:
        """Every address that could be called, rightly or wrongly."""
        watching = [step for row in self.rows for step in row.steps if SGW.role in step.watch]
        return _addresses([*self.shared, *(record for step in watching for record in step.layout.records)])

    def _row_of(self, loaded: LoadedCase) -> PlanRow:
        originals = steps_for_attach(loaded, self.setting.profile, PGW.role)
        watches_sgw = SGW.form in lookups_of(originals[0].request)
        if watches_sgw and loaded.case.repeat:
            raise NotApplicable("each draw would need a TAC")
        tac = self._last_tac + 1 if watches_sgw else self.setting.first_tac
        if tac > _LAST_TAC:
            raise FakeDnsError("the TACs run out", "give a lower --first-tac")
        setting = self.setting._replace(first_tac=tac - loaded.slot)  # A sheet derives the TAC from these two.
        build = partial(self._layout, loaded=loaded, setting=setting, given={})
        row = PlanRow(loaded, steps=[], originals=originals)
        case = loaded.case.in_profile(setting.profile)
        if row.is_scripted:
            apn = f"t{loaded.slot}-steps"
            row.steps = [LabCase(case, apn, build(original, apn)) for original in originals]
        else:
            row.steps = [marked_layout(case, loaded.slot, partial(build, originals[0]))]
        if row.is_scripted and any(step.unusual for step in row.steps):
            raise NotApplicable("its steps need more than a plain attach")
        self._last_tac = max(self._last_tac, tac)
        return row

    def _layout(
        self, original: PreparedStep, apn: str, *, loaded: LoadedCase, setting: Setting, given: dict[bytes, bytes]
    ) -> Layout:
        watches_sgw = SGW.form in lookups_of(original.request)
        layout = lay_out_step(original, loaded, setting, apn, with_spare_sgw=False)
        if watches_sgw:
            records = self.pool.readdressed(self._callable(layout.records), given)
        else:
            records = self.pool.readdressed(layout.records, given) + self.shared
        return msgspec.structs.replace(layout, records=records)

    def _callable(self, records: list[Record]) -> list[Record]:
        """An SGW has no address that we could not answer at."""
        unrouted = {A, AAAA} - self.pool.routed
        return [record for record in records if record.type not in unrouted]


def _check_can_run(case: Case, is_driven: bool, weights: bool) -> None:
    if case.repeat and (case.repeat != "shares" or case.fault or "list" in case.needs):
        raise NotApplicable("its draws show more than the first gateway")
    if case.repeat and not weights:
        raise NotApplicable("it needs --weights")
    if case.then and not is_driven:
        raise NotApplicable("its steps need an attach command")


def _addresses(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(str(ip_address(record.data)) for record in records if record.type in ADDRESS_TYPES))


def _imsis(setting: Setting, first: str | None, count: int) -> list[str]:
    first = first or f"{setting.mcc}{setting.mnc}".ljust(_IMSI_DIGITS - 1, "0") + "1"
    if not (first.isascii() and first.isdigit() and 6 <= len(first) <= _IMSI_DIGITS):
        raise FakeDnsError("--first-imsi is no IMSI", "give 6 to 15 digits")
    if len(str(int(first) + count)) > len(first):
        raise FakeDnsError("the IMSIs run out", "give a lower --first-imsi")
    return [str(int(first) + number).zfill(len(first)) for number in range(count)]
