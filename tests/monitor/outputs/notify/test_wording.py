from typing import get_args

from monitor.outputs.notify.wording import alert_notification, digest_notification
from monitor.records.readings import Cause, default_transmitter_name
from monitor.records.results import AlertKind
from monitor.records.samples import FaultKind, Origin
from monitor.text.catalog import ENGLISH, load_language
from monitor.text.codes.alerts import AlertSummary
from tests.support.records import alert, closed


def test_a_digest_leads_with_what_is_still_open():
    digest = digest_notification(
        [alert(0), *(it for t in range(1, 30) for it in (alert(t), closed(alert(t))))], ENGLISH
    )
    assert digest.title.endswith("digest of 30 alerts, 1 still open")
    assert digest.body.splitlines()[2].endswith("[alert-0]")
    assert "And 10 more" in digest.body


def test_a_french_notification_has_its_facts_in_french():
    title, body, tone = alert_notification(closed(alert(origin="replay"), interrupted=True), load_language("fr"))
    assert title == "[REJEU] guardband roof\xa0: menace pour la télévision (canal 48), suivi interrompu"
    assert tone == "info"
    assert body.replace("\N{NO-BREAK SPACE}", " ").splitlines()[4:] == [
        "Station : roof",
        "Début : 2026-03-02T18:00:00.000Z",
        "Fin : 2026-03-02T18:00:10.000Z (à l'arrêt de la surveillance)",
        "Bande : 686-694 MHz",
        "Gravité : dégradé",
        "Marge : -13,0 dB",
        "Cause : émission hors bloc",
        "Suspect : Orange, 713-723 MHz (non prouvé)",
        "Origine : rejeu",
        "Alerte : alert-0",
    ]


def test_a_transmitter_without_a_name_of_its_own_is_named_in_the_language():
    label = default_transmitter_name("terminal", 703e6, 708e6)
    message = AlertSummary.LIMIT_EXCEEDED(
        state="open", transmitter=label, excess_db=9.0, limit_dbm=-42.0, window_hz=(686e6, 694e6), table="5"
    )
    breach = alert(kind="mask_breach", channel=None, transmitter=str(label), message=message)
    assert "(het eindtoestel in 703-708" in alert_notification(breach, load_language("nl")).title


def test_every_kind_fault_cause_and_origin_of_an_alert_has_its_words():
    assert {*get_args(AlertKind), *get_args(FaultKind)} == ENGLISH.phrases["alert_name"].keys()
    assert set(get_args(Cause)) == ENGLISH.phrases["cause"].keys()
    assert set(get_args(Origin)) == ENGLISH.phrases["origin"].keys()
