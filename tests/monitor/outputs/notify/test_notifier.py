import pytest
from apprise.plugins.base import NotifyBase

from monitor.errors import GuardbandError
from monitor.outputs.notify import notifier
from monitor.store.errors import StoreError
from tests.support.command import call, wait_for
from tests.support.receivers import Webhook, mail_server
from tests.support.records import alert, closed
from tests.support.stations import ObservedDispatcher

OPENED, CLOSED = (f"guardband roof: dtt_threat (channel 48) {event}" for event in ("opened", "closed"))


@pytest.fixture(autouse=True)
def without_pauses(monkeypatch):
    monkeypatch.setattr(notifier, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(NotifyBase, "throttle", lambda *_, **__: None)


@pytest.fixture
def hook():
    with Webhook() as server:
        yield server


def test_opening_and_closing_reach_a_mail_server_and_a_webhook(tmp_path, hook):
    with mail_server() as mailbox, ObservedDispatcher(tmp_path, urls=[mailbox.url, hook.url]) as dispatcher:
        dispatcher.handle(alert())
        dispatcher.handle(closed(alert()))
    assert [mail["Subject"] for mail in mailbox.mails] == hook.titles == [OPENED, CLOSED]
    assert "Margin: -13.0 dB" in hook.posts[0]["message"]
    assert not any(b"s3cret" in file.read_bytes() or b"t0ken" in file.read_bytes() for file in tmp_path.iterdir())


def test_a_name_stays_text_in_a_mail_and_simulation_is_marked(tmp_path):
    with mail_server() as mailbox, ObservedDispatcher(tmp_path, urls=[mailbox.url]) as dispatcher:
        dispatcher.handle(alert(station="<b>é\r\nBcc: x@example.org", origin="simulated"))
    (mail,) = mailbox.mails
    assert mail["Subject"].split()[:5] == ["[SIMULATED]", "guardband", "<b>é", "Bcc:", "x@example.org:"]
    assert mail["Bcc"] is None
    assert not any("<b>" in part.get_content() for part in mail.walk() if part.get_content_type() == "text/html")


def test_a_dead_link_is_tried_again_in_order_and_holds_up_no_other(tmp_path, hook):
    hook.status = 503
    with Webhook() as other, ObservedDispatcher(tmp_path, urls=[hook.url, other.url]) as dispatcher:
        dispatcher.handle(alert())
        dispatcher.handle(closed(alert()))
        wait_for(lambda: hook.refused >= 2 and other.titles == [OPENED, CLOSED])
        hook.status = 200
        wait_for(lambda: not dispatcher.store.outbox.sizes())
    assert hook.titles == [OPENED, CLOSED]
    assert len(dispatcher.warnings) == 1


def test_what_waited_is_sent_at_the_next_start_even_with_a_new_password(tmp_path, hook):
    hook.status = 401
    with ObservedDispatcher(tmp_path, urls=[hook.url]) as dispatcher:
        dispatcher.handle(alert())
    assert call("notify", "--notify", hook.url, "--data-dir", tmp_path).stdout.endswith(": 1 waiting\n")
    hook.status = 200
    with ObservedDispatcher(tmp_path, urls=[hook.url.replace("s3cret", "right")]):
        wait_for(lambda: len(hook.posts) == 2)
    assert hook.titles == [OPENED, f"{CLOSED} as interrupted"]


def test_a_storm_becomes_a_digest_that_leaves_nothing_out(tmp_path, hook):
    with ObservedDispatcher(tmp_path, urls=[hook.url]) as dispatcher:
        for second in range(40):
            dispatcher.handle(closed(alert(second)))
    digests = [int(title.split("digest of ")[1].split()[0]) for title in hook.titles if "digest" in title]
    assert len(hook.posts) <= notifier.BURST + 1
    assert sum(digests) + hook.titles.count(CLOSED) == 40


def test_what_waited_is_sent_in_the_language_that_the_station_has_by_then(tmp_path, hook):
    hook.status = 503
    with ObservedDispatcher(tmp_path, urls=[hook.url]) as dispatcher:
        dispatcher.handle(closed(alert()))
    hook.status = 200
    with ObservedDispatcher(tmp_path, urls=[hook.url], language="nl"):
        wait_for(lambda: hook.posts)
    assert hook.titles == ["guardband roof: bedreiging voor televisie (kanaal 48) beëindigd"]
    assert hook.posts[0]["message"].startswith("De televisie op kanaal 48")


def test_an_alert_that_the_store_refuses_is_sent_all_the_same_and_only_once(tmp_path, hook, monkeypatch):
    def refuse(*_):
        raise StoreError("no")

    with ObservedDispatcher(tmp_path, urls=[hook.url]) as dispatcher:
        with monkeypatch.context() as patch:
            patch.setattr(dispatcher.store, "write", refuse)
            dispatcher.handle(alert())
            wait_for(lambda: hook.posts)
        dispatcher.finish()
        assert (dispatcher.store.alerts.count(), dispatcher.store.outbox.sizes(), hook.titles) == (1, {}, [OPENED])


@pytest.mark.parametrize("url", ["nothing://user:s3cret@127.0.0.1", "s3cret", "mailto://:s3cret@", ""])
def test_a_bad_url_is_refused_at_the_start_without_its_secret(tmp_path, url, capfd):
    with pytest.raises(GuardbandError, match="notification URL 1") as refusal:
        ObservedDispatcher(tmp_path, urls=[url])
    assert "s3cret" not in str(refusal.value) + "".join(capfd.readouterr())


def test_a_test_says_which_url_took_it(hook):
    with Webhook() as broken:
        broken.status = 404
        outcome = call("notify", "--test", "--name", "roof", "--notify", broken.url, "--notify", hook.url)
    assert (outcome.status, outcome.stdout) == (1, "notification URL 2 (json://...): sent\n")
    assert hook.titles == ["guardband roof: test"]
    assert "404" in outcome.stderr
    assert "s3cret" not in outcome.stderr


def test_a_test_is_sent_and_reported_in_the_language_of_the_flag(hook):
    outcome = call("notify", "--test", "--name", "dak", "--notify", hook.url, "--language", "nl")
    assert outcome.stdout == "meldings-URL 1 (json://...): verzonden\n"
    assert hook.posts[0]["message"].startswith("Dit is een test.")
