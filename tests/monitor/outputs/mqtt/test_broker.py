import pytest

from monitor.config.services import Mqtt
from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.outputs.mqtt.broker import broker_from
from monitor.outputs.mqtt.publisher import Publisher


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("mqtt://localhost", ("localhost", 1883, None, None, False)),
        (" MQTTS://me:a%2Fb@c@[::1]/ ", ("::1", 8883, "me", "a/b@c", True)),
        ("mqtt://:secret@localhost:1999", ("localhost", 1999, "roof", "secret", False)),
    ],
)
def test_a_url_gives_the_address_and_the_credentials(url, expected):
    broker = broker_from(Mqtt(url=url), "roof")
    assert (broker.host, broker.port, broker.user, broker.password, bool(broker.tls)) == expected
    assert "secret" not in f"{broker} {broker!r}"


def test_the_password_may_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("GUARDBAND_MQTT_PASSWORD", "secret")
    broker = broker_from(Mqtt(url="mqtt://localhost"), "roof")
    assert (broker.user, broker.password) == ("roof", "secret")


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "localhost:1883"},
        {"url": "http://me:secret@localhost"},
        {"url": "mqtt://me:secret/x@localhost"},
        {"url": "mqtt://me:12#secret@localhost"},
        {"url": "mqtt://me:secret@localhost:99999"},
        {"url": "mqtt://me:secret@"},
        {"url": "mqtt://me:secret@localhost", "ca_file": __file__},
        {"url": "mqtts://me:secret@localhost", "ca_file": __file__},
        {"url": "mqtts://me:secret@localhost", "ca_file": "absent.pem"},
    ],
)
def test_bad_settings_are_refused_at_the_start_without_showing_the_password(settings):
    with pytest.raises(GuardbandError) as refusal:
        Publisher(Station(name="roof", mqtt=settings))
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("name", ["a/b", "a+", "#", "a:b", "a\nb", "hub"])
def test_a_name_that_cannot_have_its_own_topic_is_refused(name):
    with pytest.raises(GuardbandError, match="--name"):
        Publisher(Station(name=name, mqtt={"url": "mqtt://localhost"}))
