"""The rules are those of "Confirmation" in docs/method.md."""

import pytest

from monitor.scheduler.confirmation import Confirmation
from tests.support.observations import calm, interference, threat

LEAK = interference(690, 693.8)
SECOND_HZ = 693e6


def test_a_first_threat_is_reported_as_unknown_and_confirms_nothing():
    outcome = Confirmation().review(threat(0.0, spectrum=LEAK))
    reading = outcome.observation.reading
    assert (outcome.confirmed, outcome.observation.threat) == ((), False)
    assert (reading.state, reading.reason_code, reading.interference_db) == ("unknown", "threat_unconfirmed", -50)


@pytest.mark.parametrize(
    ("center_hz", "spectrum", "confirms"),
    [
        (SECOND_HZ, LEAK, True),
        (SECOND_HZ, interference(690, 693.8, 10 ** (-3.5 / 10)), True),
        (SECOND_HZ, interference(690, 693.8, 10 ** (-4.5 / 10)), False),
        (SECOND_HZ, interference(686.2, 689.5), False),
        (690.5e6, LEAK, False),
    ],
    ids=["the same", "3.5 dB lower", "4.5 dB lower", "moved with the tuning", "hardly retuned"],
)
def test_a_second_tuning_confirms_the_same_level_in_the_same_place_from_the_first_burst(center_hz, spectrum, confirms):
    confirmation, first = Confirmation(), threat(0.0, spectrum=LEAK)
    confirmation.review(first)
    second = threat(0.25, spectrum=spectrum, center_hz=center_hz)
    assert confirmation.review(second).confirmed == (first, second) * confirms
    assert (confirmation.vouches_for(threat(1.0, spectrum=LEAK)), confirmation.is_pending(1.0)) == (
        confirms,
        not confirms,
    )


@pytest.mark.parametrize(("later_s", "vouched"), [(15.0, True), (25.0, False)])
def test_a_confirmed_threat_vouches_for_more_of_the_same_for_a_while(later_s, vouched):
    confirmation = Confirmation()
    confirmation.review(threat(0.0, spectrum=LEAK))
    confirmation.review(threat(0.25, spectrum=LEAK, center_hz=SECOND_HZ))
    assert confirmation.review(threat(later_s, spectrum=LEAK)).observation.threat == vouched


@pytest.mark.parametrize("steady", [True, False])
def test_only_a_steady_line_is_refuted_and_only_by_the_third_clear_view_from_another_tuning(steady):
    confirmation, line = Confirmation(), threat(0.0, spectrum=interference(691.2, 691.3, steady=steady))
    confirmation.review(line)
    refuted = [confirmation.review(calm(start_s, SECOND_HZ)).refuted for start_s in (0.25, 0.5, 0.75)]
    assert refuted == [None, None, line if steady else None]
