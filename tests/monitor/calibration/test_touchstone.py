import pytest

from monitor.calibration.tables import read_curve
from monitor.errors import GuardbandError


def curve(folder, text, name):
    (folder / name).write_text(text)
    return read_curve(folder / name, "loss")


@pytest.mark.parametrize(
    "text",
    [
        "! a filter\n# MHz S DB R 50\n400 -20 0 -20 5 -3 0 -20 0\n800 -20 0 -40 5 -3 0 -20 0 ! notch\n",
        "#\n0.4 0.1 0 0.1 90 1 0 0.1 0\n0.8 0.1 0 0.01 90 1 0 0.1 0\n0.4 2 0.5 10 0.3\n",
        "# hz s ri r 50\n4e8 0 0 0.06 0.08\n 1 0 0 0\n8e8 0 0 0.006 -0.008\n 1 0 0 0\n",
        "[Version] 2.0\n# MHZ S DB\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference]\n50 50\n"
        "[Network Data]\n400 0 0 -3 0 -20 0 0 0\n800 0 0 -3 0 -40 0 0 0\n[End]\n",
    ],
)
def test_touchstone_gives_the_forward_loss_in_every_form(tmp_path, text):
    assert curve(tmp_path, text, name="FILTER.S2P").at([400e6, 800e6]) == pytest.approx([20, 40])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.s1p", "# MHz S DB\n400 -20 0\n", "two-port"),
        ("a.s2p", "# MHz S DB\n400 -20 0\n500 -20 0\n", "line 3"),
        ("a.s2p", "# MHz Z MA\n", "Z-parameters"),
        ("a.s2p", "# MHz S RI\n400 1 0 0 0 0 0 0 0\n", "no magnitude"),
    ],
)
def test_touchstone_without_a_loss_is_refused(tmp_path, name, text, cause):
    with pytest.raises(GuardbandError, match=cause):
        curve(tmp_path, text, name=name)
