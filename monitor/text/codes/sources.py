"""The codes of the warnings and faults of radios, recordings and sweep files."""

from enum import auto

from monitor.text.message import Code


class RadioWarning(Code):
    """What the user should know of a radio's settings or behaviour."""

    ABOUT_RADIO = auto()


class SweepFileWarning(Code):
    """What was assumed, ignored or found wrong in reading a sweep file."""

    READ_AS_RTL_POWER = auto()
    READ_AS_HACKRF_SWEEP = auto()
    READ_AS_SOAPY_POWER = auto()
    SWEEP_TIMES_IN_LOCAL_ZONE = auto()
    SWEEP_DATES_DAY_FIRST = auto()
    SWEEP_STARTS_IN_REPEATED_HOUR = auto()
    SWEEP_TIMES_NOT_IN_ZONE = auto()
    SWEEP_TIMES_RUN_BACKWARDS = auto()
    START_OVERRIDES_SWEEP_TIMES = auto()
    IQ_OPTIONS_UNUSED = auto()
    FULL_SCALE_UNUSED = auto()
    RADIO_CORRECTIONS_UNUSED = auto()
    RBW_TAKEN_AS_STEP = auto()
    LEVELS_IN_DBUV = auto()
    LEVEL_COLUMN_CHOSEN = auto()
    FIRST_TWO_COLUMNS_READ = auto()
    FREQUENCY_UNIT_DOUBTFUL = auto()
    FREQUENCY_UNIT_GUESSED = auto()
    SWEEP_FILE_CUT_SHORT = auto()
    LINE_SKIPPED = auto()
    LINES_SKIPPED = auto()
    LEVELS_MISSING = auto()


class FileRemedy(Code):
    """What the user can do about a warning on a recording or a sweep file."""

    GIVE_OPTION_IF_WRONG = auto()
    NAME_OTHER_ZONE = auto()
    CHECK_ZONE = auto()
    STATE_RBW = auto()
