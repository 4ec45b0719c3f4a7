"""The codes of the warnings and faults of radios, recordings and sweep files."""

from enum import auto

from monitor.text.message import Code


class RadioWarning(Code):
    """What the user should know of a radio's settings or behaviour."""

    ABOUT_RADIO = auto()
    RADIOS_SHARE_NAME = auto()
    GAIN_ADJUSTED = auto()
    GAIN_STAGES_ADJUSTED = auto()
    RATE_ADJUSTED = auto()
    TUNER_GAIN_STEPS_UNKNOWN = auto()
    RTLSDR_RATE_TOO_HIGH = auto()
    HACKRF_RATE_TOO_LOW = auto()
    TUNER_NOT_LOCKED = auto()


class RadioFault(Code):
    """The sentence of a `radio_lost` fault. Its `cause` is a `RadioAbsence` or a `DriverFailure`."""

    WAITING_FOR_RADIO = auto()
    RADIO_LOST = auto()


class RadioAbsence(Code):
    """Why a radio cannot be found or opened. `wanted` is a make's name or a `WantedRadio`."""

    RADIO_SEARCH_FAILED = auto()
    RADIO_NOT_FOUND = auto()
    RADIO_NOT_FREE = auto()
    RADIO_PLUGGED_IN_BUT_NOT_FOUND = auto()
    RADIO_MODULE_MISSING = auto()
    USB_NODE_NOT_PERMITTED = auto()
    RADIO_HELD_BY_KERNEL = auto()
    RADIO_NOT_PERMITTED = auto()
    RADIO_NOT_OPENED = auto()


class WantedRadio(Code):
    """What is looked for, where the name of a make does not say it all."""

    ANY_KNOWN_RADIO = auto()
    RADIO_OF_DRIVER = auto()
    RADIO_WITH_SERIAL = auto()


class DriverFailure(Code):
    """How a radio or its driver failed. A driver's own error text is `verbatim` instead."""

    RADIO_UNPLUGGED = auto()
    SAMPLES_STOPPED = auto()
    TUNER_NEVER_LOCKS = auto()
    STREAM_NOT_STARTED = auto()
    STREAM_FAILED = auto()
    DRIVER_HUNG = auto()
    DRIVER_CRASHED = auto()
    DRIVER_EXITED = auto()


class RadioRemedy(Code):
    """What the user can do about a radio's warning or fault."""

    GIVE_OWN_SERIALS = auto()
    FIX_GAIN_AND_CALIBRATE = auto()
    USE_SAFE_RATE = auto()
    CHECK_CABLE_AND_POWER = auto()
    RUN_DOCTOR = auto()
    PLUG_IN_RADIO = auto()
    NAME_RADIO = auto()
    STOP_PROGRAM_USING_RADIO = auto()
    FREE_OR_REPLUG_RADIO = auto()
    RUN_SHELL_COMMAND = auto()
    GRANT_USB_PERMISSION = auto()


class RecordingWarning(Code):
    """What was assumed, overridden or found wrong in reading an IQ recording."""

    TAKEN_FROM_NAME = auto()
    OPTION_OVERRIDES_HEADER = auto()
    OPTION_OVERRIDES_NAME = auto()
    START_OVERRIDES_HEADER = auto()
    HEADER_AND_NAME_DIFFER = auto()
    LATER_TUNINGS_SHIFTED = auto()
    SAMPLE_TYPE_GUESSED = auto()
    SAMPLE_TYPE_DOUBTFUL = auto()
    TIME_IN_NAME_AMBIGUOUS = auto()
    RECORDING_CUT_SHORT = auto()
    SAMPLES_FAIL_CHECKSUM = auto()
    HEADER_FAILS_CHECKSUM = auto()
    WAV_NEVER_CLOSED = auto()
    AUDIO_RATE_IGNORED = auto()
    ONLY_FIRST_CHANNEL_READ = auto()
    SAMPLES_BEFORE_FIRST_CAPTURE = auto()
    CAPTURE_TIMES_OVERLAP = auto()
    SAMPLES_LOST_IN_RECORDING = auto()


class RecordingFact(Code):
    """A recording's rate, centre or start, as a value in a `RecordingWarning`."""

    STATED_RATE = auto()
    STATED_CENTER = auto()
    STATED_START = auto()
    STATED_START_IN_LOCAL_ZONE = auto()
    LIST_OF_FACTS = auto()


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
    GIVE_START = auto()
    TRY_FORMAT = auto()
    NAME_OTHER_ZONE = auto()
    CHECK_ZONE = auto()
    STATE_RBW = auto()
