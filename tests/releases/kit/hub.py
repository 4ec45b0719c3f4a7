"""A hub that has taken a release's messages."""

import base64
import contextlib

from tests.releases.kit.mqtt import Publication, connected
from tests.releases.kit.running import running
from tests.support.servers import Mosquitto

_PASSWORDS = dict.fromkeys(("hub", "roof", "twin"), "only-on-loopback")


def sent_by(release):
    return [Publication(sent["topic"], base64.b64decode(sent["payload"])) for sent in release.read("mqtt.json")]


@contextlib.contextmanager
def filled_hub(folder, messages):
    """Gives the hub, and its confirmations. The alerts also come from a second station, which makes incidents.

    The hub signs in through GUARDBAND_MQTT_PASSWORD and SSL_CERT_FILE, so it fills only while those work.
    """
    twins = [it._replace(topic=it.topic.replace("/roof/", "/twin/")) for it in messages if it.kind == "alerts"]
    with Mosquitto(_PASSWORDS) as broker:
        env = {"GUARDBAND_MQTT_PASSWORD": _PASSWORDS["hub"], "SSL_CERT_FILE": str(broker.ca_file)}
        words = ("--mqtt", f"mqtts://hub@127.0.0.1:{broker.port}", "--data-dir", "hub", "--silent-after", "3600")
        with running(folder, "hub", "--station", "station.toml", *words, env=env) as hub:
            hub.until(lambda: "guardband_hub_broker_up 1" in hub.http.get("/metrics").text)
            yield hub, _send(hub, broker, "roof", messages) + _send(hub, broker, "twin", twins)


def _send(hub, broker, station, messages):
    tokens = {message.head["batch"].encode() for message in messages if message.kind != "health"}
    with connected(broker, f"guardband/v1/down/{station}/stored", station) as (client, received):
        for message in messages:
            client.publish(message.topic, message.payload, 1)
        hub.until(lambda: tokens <= {message.payload for message in list(received)})
    return received
