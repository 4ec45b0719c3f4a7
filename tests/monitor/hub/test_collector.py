"""From a station's outbox to a hub's store, through a real broker."""

import contextlib
import json
import random
import zlib
from dataclasses import replace

import httpx
import pytest

from monitor.config.services import Mqtt, Web
from monitor.outputs.mqtt import protocol
from monitor.store.codec import encode
from monitor.store.history import HistoryQuery
from monitor.store.store import open_store
from monitor.text.codes.dashboard import ChannelList
from monitor.web.server import Dashboard
from tests.support import records
from tests.support.command import wait_for
from tests.support.network import client, hub, mqtt_for, station
from tests.support.servers import Mosquitto

pytestmark = pytest.mark.usefixtures("quick")


def batch(token, *lines, version=1):
    texts = [line if isinstance(line, bytes) else json.dumps(encode(line)).encode() for line in lines]
    return protocol.write_batch(protocol.Batch(token, version, texts))


def stored_alerts(store):
    return sorted((one.alert.station, one.alert.id, one.alert.state) for one in store.alerts.each())


def seconds_stored(store, name):
    return len(
        [
            t
            for t in store.history.readings(HistoryQuery(name, records.at(0), records.at(1e5)))
            if t.reading.channel == 48
        ]
    )


def test_records_wait_for_a_late_hub_and_alerts_go_first(broker, store, tmp_path):
    mqtt = mqtt_for(broker, None)
    backlog = [*(records.result(second) for second in range(601)), records.alert(590)]
    with (
        client(mqtt, "guardband/v1/up/roof/+") as listener,
        station(mqtt, tmp_path, "roof", backlog, location={"latitude": 50.8, "longitude": 4.4}) as roof,
    ):

        def batches():
            return [(t.rpartition("/")[2], protocol.read_batch(p)) for t, p in listener.received if "health" not in t]

        wait_for(lambda: [kind for kind, _ in batches()].count("alerts") >= 3)
        assert batches()[0][0] == "alerts"
        assert [(kind, len(sent.lines)) for kind, sent in batches()[-2:]] == [("alerts", 1)] * 2
        assert roof.waiting() == 603
        with hub(mqtt, store, tmp_path):
            wait_for(lambda: not roof.waiting())
    assert stored_alerts(store) == [("roof", "alert-590", "open")]
    assert seconds_stored(store, "roof") == 601
    assert store.stations.choose("roof").latitude == 50.8


def test_what_a_stopped_station_could_not_send_goes_at_its_next_start(broker, store, tmp_path):
    mqtt = mqtt_for(broker, None)
    broker.kill()
    with station(mqtt, tmp_path, "roof", [records.alert()]) as roof:
        wait_for(lambda: roof.warnings)
    assert "cannot be reached" in roof.warnings[0]
    assert "stay in the outbox" in roof.warnings[-1]
    with station(mqtt, tmp_path, "roof") as roof:
        broker.start()
        with hub(mqtt, store, tmp_path):
            wait_for(lambda: not roof.waiting())
    assert stored_alerts(store) == [("roof", "alert-0", "open")]


def test_closing_sends_the_seconds_that_were_held_back(broker, store, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.outputs.mqtt.publisher.FLUSH_S", 30)
    monkeypatch.setattr("monitor.outputs.mqtt.sender.LONGEST_HOLD_S", 3600)
    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path), station(mqtt, tmp_path, "roof", map(records.result, range(3))) as roof:
        wait_for(lambda: roof.waiting() == 2)
    assert seconds_stored(store, "roof") == 3


def test_nothing_is_confirmed_while_the_database_is_down(broker, postgres, tmp_path):
    mqtt = mqtt_for(broker, None)
    with (
        open_store(postgres.new_database(), "write") as store,
        hub(mqtt, store, tmp_path) as collector,
        station(mqtt, tmp_path, "roof") as roof,
    ):
        wait_for(store.stations.all)
        postgres.stop()
        try:
            roof.send([records.alert()])
            wait_for(lambda: collector.count("deferred_total"))
            assert roof.waiting()
            assert collector.count("database_up") == 0
        finally:
            postgres.start()
        wait_for(lambda: not roof.waiting() and collector.count("database_up"))
        assert stored_alerts(store) == [("roof", "alert-0", "open")]
        assert postgres.PASSWORD not in "".join(collector.warnings)


def test_two_hubs_share_repeated_and_shuffled_batches_and_store_each_record_once(broker, postgres, tmp_path):
    mqtt, url = mqtt_for(broker, None), postgres.new_database()
    opened = records.alert()
    messages = [("readings", batch(f"r{at}", *map(records.result, range(at, at + 10)))) for at in range(0, 130, 10)]
    messages += [("alerts", batch("a", opened)), ("alerts", batch("b", records.closed(opened)))]
    sent = [(protocol.up_topic(name, kind), payload) for name in "ab" for kind, payload in messages] * 2
    random.Random(1).shuffle(sent)
    with (
        open_store(url, "write") as store,
        open_store(url, "write") as same_store,
        hub(mqtt, store, tmp_path) as first,
        hub(mqtt, same_store, tmp_path) as second,
        client(mqtt, "guardband/v1/down/#") as sender,
    ):
        for message in sent:
            sender.publish(*message)
        wait_for(lambda: len(sender.received) == len(sent))
        assert first.count("records_total") + second.count("records_total") == 4 * 132
        assert min(first.count("records_total"), second.count("records_total")) > 0
        assert stored_alerts(store) == [("a", "alert-0", "closed"), ("b", "alert-0", "closed")]
        assert (seconds_stored(store, "a"), seconds_stored(store, "b")) == (130, 130)


def test_the_topic_decides_whose_a_record_is(broker, store, tmp_path):
    theirs = records.alert(station="victim")
    store.write([theirs])
    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path), client(mqtt, protocol.stored_topic("other")) as other:
        other.publish(protocol.up_topic("other", "alerts"), batch("a", records.closed(theirs)))
        inside = records.result(station="victim", alerts=(records.closed(theirs),))
        other.publish(protocol.up_topic("other", "readings"), batch("b", inside))
        wait_for(lambda: len(other.received) == 2)
    assert stored_alerts(store) == [("other", "alert-0", "closed"), ("victim", "alert-0", "open")]
    assert (seconds_stored(store, "victim"), seconds_stored(store, "other")) == (0, 1)


def test_a_code_that_this_hub_does_not_know_is_stored_and_shown_with_its_english_sentence(broker, store, tmp_path):
    sentence, unknown = "A comet disturbs channel 48.", {"code": "comet_passes", "values": {"distance_m": 1e9}}
    known = ChannelList.LIST_OF_ONE_CHANNEL(channel=48)
    alert = encode(records.alert(evidence=(known,))) | {"message": sentence, "message_data": unknown}
    # The second has a known code, but not with the values that this hub's phrase needs.
    alert["evidence"] += ["A tail was seen.", "channel forty-eight"]
    alert["evidence_data"] += [{"code": "tail_seen"}, {"code": known.code, "values": {"name": "forty-eight"}}]
    result = encode(records.result(dtt=(records.harmed(),)))
    result["dtt"][0] |= {"reason": sentence, "reason_data": unknown}

    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path) as collector, client(mqtt, protocol.stored_topic("roof")) as roof:
        for kind, fields in (("alerts", alert), ("readings", result)):
            roof.publish(protocol.up_topic("roof", kind), batch(kind, json.dumps(fields).encode()))
        wait_for(lambda: len(roof.received) == 2)
        assert (collector.count("records_total"), collector.warnings) == (2, [])
    stored = store.alerts.get("alert-0").alert.message
    assert (stored.code, stored.value("distance_m")) == ("comet_passes", 1e9)

    with (
        contextlib.closing(Dashboard(Web(listen="127.0.0.1:0", token="only-on-loopback"), store)) as dashboard,
        httpx.Client(headers={"Authorization": "Bearer only-on-loopback"}, timeout=60, trust_env=False) as http,
    ):
        for language, channel in (("en", "channel 48"), ("fr", "le canal 48"), ("nl", "kanaal 48")):
            shown, latest = (
                http.get(f"{dashboard.url}api/v1/{route}?language={language}").json()
                for route in ("events/alert-0", "latest")
            )
            assert shown["message"] == latest["outlook"]["explanation"] == sentence
            assert shown["evidence"] == [channel, "A tail was seen.", "channel forty-eight"]
            (reading,) = latest["result"]["dtt"]
            assert (reading["reason"], reading["reason_code"]) == (sentence, "comet_passes")


def test_bad_messages_are_counted_and_set_aside_and_the_hub_goes_on(broker, store, tmp_path):
    alerts, good = protocol.up_topic("roof", "alerts"), records.alert()
    nowhere = {"since": "2026-01-01T00:00:00Z", "settings": {"location": {"latitude": "north"}}, "calibrations": {}}
    bad = {
        "malformed": [
            (alerts, b""),
            (alerts, b"hello"),
            (alerts, zlib.compress(b"[1]")),
            (alerts, batch("cut", good)[:-9]),
            (protocol.up_topic("", "alerts"), batch("nameless", good)),
            (protocol.up_topic("roof", "health"), b'{"state": "fine"}'),
            (protocol.up_topic("roof", "setup"), batch("setup", json.dumps(nowhere).encode())),
            (protocol.up_topic("roof", "readings"), batch("timeless", records.result(start=None))),
            (alerts, batch("silent", replace(good, id="x", kind="station_fault", fault="station_silent"))),
            (alerts, batch("mixed", b'{"id": 5}', good)),
        ],
        "oversized": [(alerts, bytes(protocol.MOST_BYTES + 1)), (alerts, batch("long", b" " * (17 << 20)))],
        "newer": [(alerts.replace("v1", "v2"), b"?"), (alerts, batch("newer", good, version=2))],
    }
    mqtt = mqtt_for(broker, None)
    with hub(mqtt, store, tmp_path) as collector, client(mqtt, protocol.stored_topic("roof")) as roof:
        for message in [message for messages in bad.values() for message in messages]:
            roof.publish(*message)
        wait_for(lambda: all(collector.count("set_aside_total", reason=kind) == len(bad[kind]) for kind in bad))
        wait_for(lambda: len(roof.received) == 4)
    # A newer station keeps its records until the hub is upgraded; a flawed line must not hold up a queue for ever.
    assert {token for _, token in roof.received} == {b"setup", b"timeless", b"silent", b"mixed"}
    assert stored_alerts(store) == [("roof", "alert-0", "open")]
    assert len(list((tmp_path / "set-aside").iterdir())) == 14
    assert len(collector.warnings) == 3


def test_a_record_that_the_store_chokes_on_keeps_out_no_other(broker, store, tmp_path, monkeypatch):
    write = store.write

    def choking(some):
        if any(record.id == "alert-1" for record in some):
            raise OverflowError("too large")
        write(some)

    monkeypatch.setattr(store, "write", choking)
    mqtt = mqtt_for(broker, None)
    with (
        hub(mqtt, store, tmp_path) as collector,
        station(mqtt, tmp_path, "roof", map(records.alert, range(3))) as roof,
    ):
        wait_for(lambda: not roof.waiting())
        assert collector.count("set_aside_total", reason="malformed") >= 1
    assert [alert_id for _, alert_id, _ in stored_alerts(store)] == ["alert-0", "alert-2"]


def test_the_shipped_configuration_lets_a_station_write_only_as_itself(store, tmp_path):
    passwords = {"hub": "hub-secret", "roof": "roof-secret", "mast": "mast-secret"}
    with Mosquitto(passwords) as broker, hub(mqtt_for(broker, "hub"), store, tmp_path):
        as_roof = mqtt_for(broker, "roof")
        cases = {
            "mast": (as_roof, "user name must be its name"),
            "guess": (Mqtt(url=broker.url("roof").replace("roof-", "wrong-"), ca_file=broker.ca_file), "password"),
            "distrust": (Mqtt(url=broker.url("roof")), "certificate is not trusted"),
            "plain": (Mqtt(url=broker.url("roof").replace("mqtts", "mqtt")), "mqtts://"),
        }
        for name, (mqtt, cause) in cases.items():
            with station(mqtt, tmp_path, name, [records.alert()]) as refused:
                wait_for(lambda: refused.warnings)
            assert cause in refused.warnings[0]
            assert "secret" not in "".join(refused.warnings)
        with client(mqtt_for(broker, "mast"), "guardband/#") as mast:
            mast.publish(protocol.stored_topic("roof"), b"token")
            with station(as_roof, tmp_path, "roof", [records.alert()]) as roof:
                wait_for(lambda: store.alerts.count() and not roof.waiting())
            assert "refuses messages" in mast.warnings[0]
            assert not mast.received
    assert [info.name for info in store.stations.all()] == ["roof"]


def test_a_multiplexs_signalling_and_echoes_reach_the_hub(broker, store, tmp_path):
    mqtt, reading = mqtt_for(broker, None), records.on_pilots(signalling=records.TWO_PLPS)
    with hub(mqtt, store, tmp_path), station(mqtt, tmp_path, "roof", [records.result(dtt=(reading,))]):
        wait_for(lambda: seconds_stored(store, "roof"))
    (timed,) = store.history.readings(HistoryQuery("roof", records.at(0), records.at(1)))
    assert timed.reading == replace(reading, impulse_response=None)
