"""Why a scenario, or a whole run, gets no verdict."""

from enum import Enum, auto
from typing import Self

from conformance.remarks import Remark, remark


class Obstacle(Enum):
    # The resolver does not take or show what the scenario needs.
    NO_SECOND_SERVER = auto()
    ONE_REQUEST_AT_A_TIME = auto()
    BUILDS_NO_NAMES = auto()
    NO_OPERATION = auto()
    NO_FEATURE = auto()
    SHORT_LIST = auto()
    NO_FIELD = auto()
    NO_ADDRESSES = auto()
    NOT_EVERY_ADDRESS = auto()
    OTHER_FAMILY = auto()
    HOSTS_LOOK_ALIKE = auto()
    NO_STANDARD_NAME = auto()
    NOT_SOUGHT = auto()
    NOT_ALL_SERVICES = auto()
    NOT_SOUGHT_HERE = auto()
    OPTIONAL_START = auto()
    HIDDEN_FALLBACKS = auto()
    ONLY_SUFFIXES = auto()
    ONE_PROTOCOL = auto()
    UNSUPPORTED = auto()
    NEW_PROCESSES = auto()
    # A caching server stands between the resolver and ours.
    CACHE_PICKS_THE_SERVER = auto()
    CACHE_HIDES_THE_WIRE = auto()
    CACHE_TAKES_THE_FAULT = auto()
    CACHE_KEEPS_RECORDS = auto()
    CACHE_KEEPS_NEGATIVES = auto()
    CACHE_MAY_FAIL = auto()
    CACHE_SHUFFLES = auto()
    CACHE_ANSWERED_ALONE = auto()
    CACHE_MAY_HAVE_TRUNCATED = auto()
    # The answer or the journal shows too little.
    NO_CONTROL_LIST = auto()
    NO_SUCH_FAMILY = auto()
    LATE_ADDRESSES = auto()
    ONLY_A_DEAD_HOST = auto()
    NO_A_QUERY = auto()
    NO_UDP_QUERY = auto()
    NO_OPT = auto()
    FEW_QUERIES = auto()
    OUT_OF_TIME = auto()
    OWN_DEADLINE = auto()
    # A permitted answer may be luck.
    START_NOT_ASKED = auto()
    DEAD_END_NOT_MET = auto()
    ADDRESS_NOT_ASKED = auto()
    ADDRESS_NOT_SHOWN = auto()
    TOOK_TURNS = auto()
    FAULT_NOT_FIRED = auto()
    LACKS_PREREQUISITE = auto()
    LACKS_PREREQUISITE_IN = auto()
    FAILS_CASE_BELOW = auto()
    NEVER_FINDS = auto()
    # There is no answer.
    CRASHED = auto()
    BROKE_DOWN = auto()
    HUNG = auto()
    KEEPS_HANGING = auto()
    WRONG_CASE = auto()
    # A lab cannot serve the case.
    NOT_AN_ATTACH = auto()
    SEVERAL_STEPS = auto()
    MANY_DRAWS = auto()
    NEEDS_SECOND_SERVER = auto()
    NEEDS_REQUESTS_AT_ONCE = auto()
    JUDGED_ON_THE_WIRE = auto()
    FAULT_HITS_ALL = auto()
    SEVERAL_REQUESTS = auto()
    NEEDS_DETAILS = auto()
    SEVERAL_ZONES = auto()
    NAMES_TOO_LONG = auto()
    TAC_FOR_EACH_DRAW = auto()
    UNUSUAL_STEPS = auto()
    DRAWS_OF_LISTS = auto()
    NEEDS_WEIGHTS = auto()
    NEEDS_COMMAND = auto()
    NOT_IN_FIRST_RELEASE = auto()
    LEFT_THE_PROFILE = auto()
    # A lab has seen too little.
    NOTHING_ENTERED = auto()
    EMPTY_COLUMN = auto()
    NOT_CALLABLE = auto()
    NO_IPV6 = auto()
    NO_PGW_NAMED = auto()
    MAYBE_NOT_SET_UP = auto()
    NO_TRY_OR_QUERY = auto()
    OTHER_REQUESTS = auto()
    NOTHING_SEEN = auto()
    NO_LATER_REQUEST = auto()
    PATH_BROKEN = auto()
    TRIED_BEFORE = auto()
    IS_AN_SGSN = auto()
    MAYBE_CACHED = auto()
    DREW_A_STRANGER = auto()
    SEEKS_S11 = auto()
    UNUSUAL_ROW = auto()
    NO_ATTACH = auto()
    CALLED_A_STRAY_S11 = auto()


class Trouble(Enum):
    """Why a whole run has no verdict."""

    INTERRUPTED = auto()
    NOTHING_JUDGED = auto()
    NEVER_ASKED = auto()
    NOTHING_FORWARDED = auto()
    HARNESS_FAILED = auto()
    SEVERAL = auto()
    ERROR = auto()
    NO_ATTACH_IN_CAPTURE = auto()
    OTHER_REQUESTS = auto()
    NO_QUERY = auto()
    NO_QUERY_FOR_THE_APN = auto()
    ONLY_ECHOES = auto()
    NO_REQUEST = auto()


class Obstructed(Exception):
    def __init__(self, obstacle: Obstacle, **values: object) -> None:
        super().__init__(obstacle.name)
        self.why = remark(obstacle, **values)

    @classmethod
    def of(cls, other: "Obstructed") -> Self:
        return cls.because(other.why)

    @classmethod
    def because(cls, why: Remark) -> Self:
        return cls(Obstacle(why.kind), **dict(why.values))


class NotApplicable(Obstructed):
    """The scenario needs something that the subject does not offer."""


class CannotTell(Obstructed):
    """What was observed is too little for any verdict."""


class NoAnswer(Obstructed):
    """The resolver or its adapter crashed, hung or broke the protocol."""
