import pytest

from tests.releases.kit.release import RELEASES


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def answered(release):
    """The release's own answers, by group and then by question."""
    return release.read("answers.json.gz")


@pytest.fixture
def kept(release, tmp_path):
    return release.copy_to(tmp_path / "kept")
