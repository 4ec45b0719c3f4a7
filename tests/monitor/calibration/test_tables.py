import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.calibration.tables import read_curve
from monitor.errors import GuardbandError
from tests.support.command import public_file


def curve(folder, text, quantity="loss", name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return read_curve(folder / name, quantity)


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (MHz),Attenuation (dB)\r\n400,1.5\r\n800,2.5",
        "Câble 10 m\n\nFréquence [GHz];Perte [dB]\n0,4;1,5\n0,8;2,5\n",
        "freq_hz\tloss_db\n4e8\t1.5\n8e8\t2.5\n",
        "400 1.5\n800 2.5\n",
        "400000000,-1.5\n800000000,-2.5\n",
        "Frequency,Loss\nkHz,dB\n400000,1.5\n800000,2.5\n",
        "Frequency,Loss\n400 MHz,1.5 dB\n0.8 GHz,2.5 dB\n",
        "No,Freq (MHz),Return loss (dB),Insertion loss (dB),VSWR\n1,400,20,1.5,1.2\n2,800,18,2.5,1.3\n",
        "Freq(Hz),S21(DB),S21(DEG)\n400000000,-1.5,10\n800000000,-2.5,20\nEND\n",
        "# Frequency unit: MHz\n800,2.5\n# a note\n400,1.5\nMeasured at room temperature\n",
    ],
)
def test_a_loss_table_reads_the_same_however_it_is_written(tmp_path, text):
    assert curve(tmp_path, text, encoding="cp1252").at([400e6, 600e6, 800e6]) == pytest.approx([1.5, 2, 2.5])


def test_each_quantity_is_taken_from_its_own_column(tmp_path):
    text = "Frequency MHz,AF dB/m,Gain dBd,Gain numeric\n400,17,3,3.3\n800,22,4,4.1\n"
    assert curve(tmp_path, text, "antenna factor").at(400e6) == 17
    assert curve(tmp_path, text, "antenna gain").at(400e6) == 3 + 2.15


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [
        ("MHz,Antenna factor\n400,17\n800,22\n", "antenna gain", "holds antenna factor"),
        ("MHz,Gain (dBi)\n400,7\n800,8\n", "antenna factor", "holds antenna gain"),
        ("MHz,Gain H,Gain V\n400,7,6\n800,8,7\n", "antenna gain", "which column"),
        ("MHz,Attenuation (dB/100m)\n400,17\n800,22\n", "loss", "per length"),
        ("MHz,Loss\n400,1\n5OO,2\n800,3\n", "loss", "line 3: '5OO'"),
        ("MHz,Loss\nabout 400,1\n500,2\n800,3\n", "loss", "line 2: 'about 400'"),
        ("MHz,Loss\n,1\n500,2\n800,3\n", "loss", "line 2: a value is missing"),
        ("MHz,Loss\n400,\n500,2\n800,3\n", "loss", "line 2: a value is missing"),
        ("MHz,Loss\n400,1\n#DIV/0!,2\n800,3\n", "loss", "line 3"),
        ("MHz;Loss\n400;1\n800;2\n1.000;3\n", "loss", "thousands"),
        ("MHz,Loss\n400,1\n800,2\n400,3\n800,4\n", "loss", "more than one table"),
        ("MHz,Loss\n400,-10\n800,20\n", "loss", "mixes"),
        ("MHz,Loss\n400000000,1\n800000000,2\n", "loss", "check the unit"),
        ("150,1\n200,2\n", "loss", "unit of its frequencies"),
        ("MHz,Loss\n", "loss", "two rows"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, quantity, cause):
    with pytest.raises(GuardbandError, match=cause):
        curve(tmp_path, text, quantity)


@given(st.lists(st.integers(30, 3000), min_size=2, max_size=8, unique=True), st.floats(1e6, 4e9))
def test_a_table_says_nothing_beyond_its_ends(tmp_path_factory, mhz, hz):
    table = curve(tmp_path_factory.mktemp("table"), "MHz,Loss\n" + "".join(f"{at},{at / 100}\n" for at in mhz))
    inside = min(mhz) <= hz / 1e6 <= max(mhz)
    assert table.at(hz) == pytest.approx(hz / 1e8 if inside else np.nan, nan_ok=True)


def test_real_tables_are_read_as_shipped():
    assert read_curve(public_file("tables/applyaf_cable_loss.csv"), "loss").at(750e6) == pytest.approx(0.525)
    assert read_curve(public_file("tables/attenuator-0643_DB.s2p"), "loss").at(694e6) == pytest.approx(6, abs=0.15)
