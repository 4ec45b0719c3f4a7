import json
import math
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.records.json_form import json_line
from monitor.records.readings import Coverage, Signalling, Trace
from monitor.store.packing import MAX_PACKED_BYTES, NewerPackError, OversizedPackError, PackError, pack, unpack
from monitor.text.message import verbatim
from tests.support import records


def edited(record, **fields):
    packed = pack(record)
    return packed[:2] + zlib.compress(json.dumps(json.loads(zlib.decompress(packed[2:])) | fields).encode())


def test_a_result_comes_back_with_its_detail():
    trace = Trace(0.0, 0.01, np.float32([7.04, np.nan, 30.0]))
    sent = records.result(
        dtt=(records.harmed(cnir_trace=trace, under=records.spectrum(686e6, 694e6)),),
        mask=records.mask(-8.0),
        alerts=(records.alert(),),
        coverage=(Coverage("survey", 470_000_000, 862_000_000, 0.1, None),),
    )
    back = unpack(pack(sent))
    assert json_line(back) == json_line(sent)
    assert back.alerts[0].bursts == sent.alerts[0].bursts
    np.testing.assert_allclose(back.dtt[0].cnir_trace.values_db, [7.0, np.nan, 30.0])
    np.testing.assert_allclose(back.dtt[0].under.max_db, sent.dtt[0].under.max_db, atol=0.051)
    np.testing.assert_allclose(back.spectrum.mean_db, sent.spectrum.mean_db, atol=0.051)


def test_numpy_scalars_and_nan_are_taken():
    back = unpack(pack(records.alert(channel=np.int64(48), margin_db=np.float32(-1.5), worst_db=math.nan)))
    assert (back.channel, back.margin_db, back.worst_db) == (48, -1.5, None)


def test_text_that_no_database_holds_is_replaced():
    assert unpack(pack(records.alert(message=verbatim("a\0b\udc80é")))).message == verbatim("a\ufffdb?é")


def test_a_field_from_a_later_release_is_ignored():
    alert = records.alert(spectrum=None)
    assert unpack(edited(alert, colour="red")) == alert


@pytest.mark.parametrize(
    "fields",
    [
        {"origin": "dreamt"},
        {"station": ""},
        {"station": None},
        {"duration_s": -1},
        {"duration_s": math.nan},
        {"samples": 2**70},
        {"samples": "many"},
        {"start": 10**18},
        {"dtt": [{"channel": 48}]},
        {"dtt": 3},
        {"spectrum": {"low_hz": 0, "step_hz": 0, "mean_db": "", "max_db": ""}},
        {"spectrum": {"low_hz": 0, "step_hz": 1, "mean_db": "AAA=", "max_db": ""}},
        {"spectrum": {"low_hz": 0, "step_hz": 1, "mean_db": "AA==", "max_db": "AA=="}},
    ],
)
def test_a_wrong_field_is_refused(fields):
    with pytest.raises(PackError, match="malformed"):
        unpack(edited(records.result(), **fields))


@given(st.integers(0, len(pack(records.alert())) - 1))
def test_a_record_cut_short_is_refused(length):
    with pytest.raises(PackError):
        unpack(pack(records.alert())[:length])


def test_a_newer_version_is_told_apart():
    with pytest.raises(NewerPackError, match="upgrade"):
        unpack(b"\x02" + pack(records.alert())[1:])


def test_sizes_past_the_limits_are_refused():
    long = replace(records.alert(), message=verbatim("x" * 9_000_000))
    with pytest.raises(OversizedPackError):
        pack(long)
    with pytest.raises(OversizedPackError):
        unpack(edited(records.alert(), message=str(long.message)))
    with pytest.raises(OversizedPackError):
        unpack(pack(records.alert()) + bytes(MAX_PACKED_BYTES))


@pytest.mark.parametrize("signalling", [records.TWO_PLPS, Signalling(records.MODE, cell_id=0, extended_carriers=False)])
def test_signalling_echoes_and_the_impulse_response_come_back(signalling):
    sent = records.on_pilots(signalling=signalling)
    sent.impulse_response.levels_db[3] = np.nan
    (back,) = unpack(pack(records.result(dtt=(sent,)))).dtt
    assert replace(back, impulse_response=None) == replace(sent, impulse_response=None)
    profile = back.impulse_response
    assert (profile.start_us, profile.step_us, profile.guard_start_us, profile.guard_us) == (-50, 1.35, -20, 224)
    np.testing.assert_allclose(profile.levels_db, sent.impulse_response.levels_db, atol=0.051)


@pytest.mark.parametrize("fields", [{"step_us": 0.0}, {"guard_us": -224.0}])
def test_an_impulse_response_that_cannot_be_drawn_is_refused(fields):
    reading = records.on_pilots(impulse_response=replace(records.delay_profile(), **fields))
    with pytest.raises(PackError, match="impulse_response"):
        unpack(pack(records.result(dtt=(reading,))))
