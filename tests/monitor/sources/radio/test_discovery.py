import contextlib

import pytest

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.sources.radio import discovery
from monitor.sources.radio.live import LiveSource
from monitor.sources.radio.worker_handle import DriverError
from tests.support import rig
from tests.support.radios import Rounds, plug_in, workers


def serials(*devices, wait=False):
    with contextlib.closing(LiveSource([Radio(device=device) for device in devices], Rounds(), wait)) as source:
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
def test_each_place_gets_the_radio_that_it_names_and_none_is_shared(devices, expected, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, devices=2)
    assert serials(*devices) == expected


@pytest.mark.parametrize(
    ("devices", "scene", "words"),
    [
        ([], {"devices": 0}, "no RTL-SDR or HackRF was found\nPlug one in"),
        ([], {"drivers": []}, "apt install soapysdr0.8-module-hackrf soapysdr0.8-module-rtlsdr"),
        (["driver=hackrf"], {"drivers": ["rtlsdr"]}, "apt install soapysdr0.8-module-hackrf$"),
        (["driver=airspy"], {}, "apt install soapysdr0.8-module-airspy"),
        (["driver=rtlsdr,serial=9"], {}, "serial 9 .* rtlsdr:00000001"),
        (["driver=rtlsdr", "driver=rtlsdr"], {}, "free"),
        (["rtlsdr:1", "rtlsdr:1"], {}, "named twice"),
    ],
)
def test_what_is_missing_is_named_with_its_remedy(devices, scene, words, monkeypatch, tmp_path):
    rig.install(monkeypatch, tmp_path, **scene)
    with pytest.raises(GuardbandError, match=words):
        serials(*devices)
    assert workers() == []


def test_a_missing_library_is_an_error_even_for_a_station_that_waits(monkeypatch, tmp_path):
    from monitor.sources.radio.soapy import _NAMES

    for name in _NAMES:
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
    ("chatter", "remedy"),
    [
        ("usb_open error -3\n", "usermod"),
        ("Kernel driver is active, or device is claimed by second instance of librtlsdr.", "rmmod dvb_usb_rtl28xxu"),
        ("usb_claim_interface error -6\n", "Stop any other program"),
    ],
)
def test_what_librtlsdr_prints_explains_a_failure_to_open(chatter, remedy):
    error = discovery.why_unopened({"driver": "rtlsdr", "serial": "1"}, DriverError("Unable to open", chatter))
    assert remedy in str(error)
