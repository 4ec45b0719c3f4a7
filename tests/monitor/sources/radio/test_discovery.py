import contextlib

import pytest

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.sources.radio import discovery
from monitor.sources.radio.errors import DriverError, RadioAwayError
from monitor.sources.radio.live import LiveSource
from monitor.text.catalog import load_language
from monitor.text.codes.sources import RadioAbsence, RadioRemedy, WantedRadio
from monitor.text.message import verbatim
from tests.support import rig
from tests.support.radios import CyclicSteering, plug_in, workers


def serials(*devices, wait=False):
    with contextlib.closing(LiveSource([Radio(device=device) for device in devices], CyclicSteering(), wait)) as source:
        return [radio.name.partition(":")[2][-8:] for radio in source.radios]


@pytest.mark.parametrize(
    "text", ["driver=rtlsdr,serial=7", " Driver = RTL-SDR ; SERIAL = '7' ", "rtlsdr:7", "rtl_sdr,serial=7,"]
)
def test_device_arguments_are_read_as_people_type_them(text):
    assert discovery.parse_device(text) == {"driver": "rtlsdr", "serial": "7"}


@pytest.mark.parametrize(
    ("devices", "expected"),
    [
        (["driver=hackrf,serial=5D000002"], ["5d000002"]),
        (["serial=00000002"], ["00000002"]),
        (["driver=rtlsdr,index=1"], ["00000002"]),
        (["driver=rtlsdr", "driver=rtlsdr"], ["00000001", "00000002"]),
        (["driver=rtlsdr", "driver=rtlsdr,serial=00000001"], ["00000002", "00000001"]),
    ],
)
def test_each_entry_gets_the_radio_that_it_names_and_none_is_shared(devices, expected, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=2)
    assert serials(*devices) == expected


@pytest.mark.parametrize(
    ("devices", "scene", "cause", "remedy"),
    [
        (
            [],
            {"devices": 0},
            RadioAbsence.RADIO_NOT_FOUND(wanted=WantedRadio.ANY_KNOWN_RADIO()),
            RadioRemedy.PLUG_IN_RADIO(),
        ),
        (
            [],
            {"devices": 0, "drivers": ["rtlsdr"]},
            RadioAbsence.RADIO_MODULE_MISSING(wanted=WantedRadio.ANY_KNOWN_RADIO(), driver="hackrf"),
            RadioRemedy.RUN_SHELL_COMMAND(command="sudo apt install soapysdr0.8-module-hackrf"),
        ),
        (
            ["driver=rtlsdr,serial=9"],
            {},
            RadioAbsence.RADIO_NOT_FREE(
                wanted=WantedRadio.RADIO_WITH_SERIAL(make="RTL-SDR", serial="9"), radios="rtlsdr:00000001"
            ),
            RadioRemedy.NAME_RADIO(),
        ),
        (
            ["driver=rtlsdr", "driver=rtlsdr"],
            {},
            RadioAbsence.RADIO_NOT_FREE(wanted="RTL-SDR", radios="rtlsdr:00000001"),
            RadioRemedy.NAME_RADIO(),
        ),
    ],
)
def test_a_radio_that_is_away_has_a_cause_and_a_remedy(devices, scene, cause, remedy, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, **scene)
    with pytest.raises(RadioAwayError) as raised:
        serials(*devices)
    assert (raised.value.cause, raised.value.remedy) == (cause, remedy)
    assert workers() == []


@pytest.mark.parametrize(
    ("devices", "scene", "words"),
    [
        ([], {"devices": 0}, "no RTL-SDR or HackRF was found\nPlug one in"),
        ([], {"drivers": []}, "apt install soapysdr0.8-module-hackrf soapysdr0.8-module-rtlsdr"),
        (["driver=hackrf"], {"drivers": ["rtlsdr"]}, "\nRun: sudo apt install soapysdr0.8-module-hackrf$"),
        (["driver=airspy"], {}, "apt install soapysdr0.8-module-airspy"),
        (["driver=rtlsdr,serial=9"], {}, "serial 9 .* rtlsdr:00000001"),
        (["driver=rtlsdr", "driver=rtlsdr"], {}, "free"),
        (["rtlsdr:1", "rtlsdr:1"], {}, "named twice"),
    ],
)
def test_the_error_names_what_is_missing_and_its_remedy(devices, scene, words, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, **scene)
    with pytest.raises(GuardbandError, match=words):
        serials(*devices)
    assert workers() == []


def test_a_missing_library_is_an_error_even_for_a_station_that_waits(monkeypatch, tmp_path):
    from monitor.sources.radio.soapy import _LIBRARY_NAMES

    for name in _LIBRARY_NAMES:
        (tmp_path / name).write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    with pytest.raises(GuardbandError, match=r"apt install libsoapysdr0\.8"):
        serials("driver=hackrf", wait=True)


def test_a_radio_that_the_user_may_not_open_gets_the_command_that_grants_it(monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=0)
    plug_in(monkeypatch, tmp_path, "1d50:6089", permitted=False)
    with pytest.raises(GuardbandError, match=r"no permission .*001/007\n.*usermod -aG plugdev"):
        serials()


@pytest.mark.parametrize(
    ("printed", "cause", "remedy"),
    [
        ("usb_open error -3\n", RadioAbsence.RADIO_NOT_PERMITTED, "usermod"),
        (
            "Kernel driver is active, or device is claimed by second instance of librtlsdr.",
            RadioAbsence.RADIO_HELD_BY_KERNEL,
            "rmmod dvb_usb_rtl28xxu",
        ),
        ("usb_claim_interface error -6\n", RadioAbsence.RADIO_NOT_OPENED, "Stop any other program"),
    ],
)
def test_what_librtlsdr_prints_explains_a_failure_to_open(printed, cause, remedy):
    failure = DriverError(verbatim("Unable to open"), printed)
    error = discovery.explain_open_failure({"driver": "rtlsdr", "serial": "1"}, failure)
    assert (error.cause.code, error.cause.value("radio")) == (cause, "rtlsdr:1")
    assert remedy in str(error)


def test_a_drivers_own_error_stays_as_it_is_inside_a_translated_cause():
    error = discovery.explain_open_failure({"driver": "hackrf", "serial": "1"}, DriverError(verbatim("Resource busy")))
    assert load_language("nl").render(error.cause) == "hackrf:1 kon niet geopend worden: Resource busy"
