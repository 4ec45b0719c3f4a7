"""A program written against a release keeps working."""

import pytest

from tests.releases.kit.comparing import withdrawn
from tests.releases.kit.offers import PROBES


@pytest.mark.parametrize("probe", PROBES)
def test_all_that_a_release_offered_is_still_offered(release, kept, probe):
    assert list(withdrawn(release.read("offers.json")[probe], PROBES[probe](release, kept))) == []
