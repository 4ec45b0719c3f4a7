"""What waited in a release's outbox is delivered, and a hub takes what its stations send."""

from datetime import datetime
from types import SimpleNamespace

import pytest

from tests.releases.kit.answers import answers
from tests.releases.kit.comparing import lost
from tests.releases.kit.hub import filled_hub, sent_by
from tests.releases.kit.mqtt import records, stand_in_hub
from tests.releases.kit.outbox import restarted, webhook
from tests.support.servers import Mosquitto

_KINDS = ("alerts", "readings", "setup")


def _by_time(messages, kind, release, *, waited=True):
    """The records that waited in the outbox, or else those of a later run, each once."""
    start, end = (datetime.fromisoformat(release.read("story.json")[key]).timestamp() for key in ("from", "to"))
    found = {}
    for record in records(messages, kind):
        time_s = datetime.fromisoformat(record["since"]).timestamp() if kind == "setup" else record["start"] / 1e6
        if (start <= time_s < end) == waited:
            found[f"{time_s:.6f} {record.get('id')} {record.get('state')}"] = record
    return dict(sorted(found.items()))


@pytest.fixture(scope="module")
def restart(release, tmp_path_factory):
    """Today's monitor, run on the release's store until the outbox has had its turn."""
    folder = release.copy_to(tmp_path_factory.mktemp("kept"))
    waiting = {kind: _by_time(sent_by(release), kind, release) for kind in _KINDS}
    with Mosquitto() as broker, webhook() as hook, stand_in_hub(broker) as sent, restarted(folder, broker) as watch:
        watch.until(lambda: _by_time(sent, "setup", release, waited=False))
        watch.until(lambda: _by_time(sent, "readings", release, waited=False))
        assert watch.stop() == 0
    return SimpleNamespace(folder=folder, waiting=waiting, sent=sent, posts=hook.posts)


@pytest.mark.parametrize("kind", _KINDS)
def test_records_that_waited_reach_the_broker_whole(release, restart, kind):
    assert restart.waiting[kind]
    assert list(lost(restart.waiting[kind], _by_time(restart.sent, kind, release))) == []


def test_notifications_that_waited_are_sent_in_order_with_their_sentences(release, restart):
    notified = release.read("story.json")["notified"]
    assert len(restart.posts) >= len(notified) > 0
    for alert, post in zip(notified, restart.posts, strict=False):
        assert [it for it in (alert["id"], alert["message"], *alert["evidence"]) if it not in post["message"]] == []


def test_a_station_file_gives_the_same_settings(release, restart):
    then, now = (_by_time(sent, "setup", release, waited=False) for sent in (sent_by(release), restart.sent))
    first = [{key: next(iter(setups.values()))[key] for key in ("settings", "calibrations")} for setups in (then, now)]
    assert list(lost(*first)) == []


def test_a_monitor_that_goes_on_with_the_store_keeps_its_alerts_and_channel_readings(release, answered, restart):
    # Other history is thinned with age, and the roof has new readings by now.
    lasting = ("--pinned", "--unacknowledged", "--name cellar readings", "--name van readings")
    before = f" --to {release.read('story.json')['to']}"
    then = {
        question + before * ("events" in question): answer
        for question, answer in answered["commands"].items()
        if question.endswith(lasting)
    }
    assert len(then) == len(lasting)
    assert list(lost(then, answers(then, restart.folder))) == []


def test_a_hub_takes_the_messages_and_shows_all_that_the_release_showed(release, answered, kept):
    with filled_hub(kept, sent_by(release)) as (hub, _):
        assert list(lost(answered["hub"], answers(answered["hub"], kept, hub.http))) == []
    assert list(kept.glob("hub/set-aside/**/*.*")) == []
