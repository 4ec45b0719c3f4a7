"""The store over a month: its size, the time of a day's queries, and memory over a day.

A day of results goes through a real RecordDispatcher, one a second, each with two channels, a mask of 50 windows and a
spectrum of 470-862 MHz. Every figure is noisy, and every reason is the coded message that the analysis would give.
Writing 2.6 million that way would take hours, so the later days are that day's rows again under new times, each
followed by a pass of retention. Rows are compressed one by one, so a copy takes as much room as a new day would.
"""

import argparse
import contextlib
import resource
import shutil
import sqlite3
import tempfile
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from monitor.records.readings import BandReading, Occupancy, Spectrum
from monitor.station.dispatcher import QUEUED_RESULTS, RecordDispatcher
from monitor.store.history import WHOLE, HistoryQuery
from monitor.store.store import open_store
from monitor.text.codes.alerts import AlertPart, AlertSummary
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.codes.dtt import ChannelAssumption, ChannelClause, ChannelEvidence, ChannelReason
from monitor.text.codes.mask import MaskAssumption
from monitor.text.codes.remedies import Remedy
from tests.support import records
from tests.support.stations import station_in

RETENTION = timedelta(days=400)
DAY = timedelta(days=1)
# From the next midnight, so that the retention thread, which goes by the real clock, finds nothing old.
START = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) + DAY
FIRST_S = round((START - records.T0).total_seconds())
EDGE_HZ = 694_000_000
CALIBRATION = CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=-20.0)
EVIDENCE = (ChannelEvidence.BURSTY(), ChannelEvidence.RISES_TOWARDS_EDGE(edge_hz=EDGE_HZ, slope_db_per_mhz=1.5))
ALERT_MESSAGE = AlertSummary.TELEVISION_DISTURBED(
    state="open",
    channel=48,
    effect=AlertPart.EFFECT_HARMED(),
    source=AlertPart.SOURCE_OUT_OF_BLOCK(edge_hz=EDGE_HZ),
    when=AlertPart.PART_OF_THE_TIME(duty_percent=2.0),
    worst_cnir_db=7.0,
    required_cn_db=20.0,
)
MASK_ASSUMPTIONS = (
    MaskAssumption.PATH_LOSS_AS_STATED(),
    MaskAssumption.MEAN_WHILE_ON(),
    MaskAssumption.DEFAULT_BUDGET(),
)


class RecordMaker:
    """Makes the records of a station whose channel 48 is harmed for the first half minute of every hour."""

    def __init__(self):
        self._random = np.random.default_rng(694)
        self._shape = records.spectrum(470e6, 862e6)
        self._mask = records.mask(assumptions=MASK_ASSUMPTIONS)
        self._harmed = records.harmed(evidence=EVIDENCE)

    def records(self, second):
        phase = second % 3600
        fields = {"message": ALERT_MESSAGE, "evidence": EVIDENCE, "calibration": CALIBRATION, "spectrum": self._shape}
        opened = records.alert(second - phase, **fields) if phase <= 30 else None
        if phase in (0, 30):
            yield records.closed(opened, 30) if phase else opened
        yield self._result(second, (opened,) if phase < 30 else ())

    def _result(self, second, alerts):
        noise = iter(self._random.normal(0, 0.3, 120).tolist())
        bins_db = self._random.standard_normal((2, self._shape.mean_db.size), np.float32) * np.float32([[0.3], [1]])
        windows = tuple(records.window(462_000_000 + 8_000_000 * n, 10 + n / 7 + next(noise)) for n in range(50))
        return records.result(
            second,
            dtt=(_channel(records.clear(42), noise), _channel(self._harmed if alerts else records.clear(), noise)),
            mask=replace(self._mask, windows=windows),
            bands=(BandReading(703_000_000, 708_000_000, -60 + next(noise), -52 + next(noise), watched=1.0),),
            occupancy=tuple(_occupancy(number, noise) for number in range(21, 41)),
            spectrum=Spectrum(470e6, 1e5, self._shape.mean_db + bins_db[0], self._shape.max_db + bins_db[1]),
            alerts=alerts,
            calibration=CALIBRATION,
        )


def _channel(reading, noise):
    figures = {name: getattr(reading, name) + next(noise) for name in ("cnir_db", "worst_cnir_db", "level_db")}
    margin_db = figures["worst_cnir_db"] - reading.required_cn_db
    reason = ChannelReason.CNIR_MEASURED(
        worst_cnir_db=figures["worst_cnir_db"], mode=str(reading.mode), required_cn_db=reading.required_cn_db
    )
    return replace(
        reading,
        **figures,
        margin_db=margin_db,
        reason=reason.plus(ChannelClause.AT_STATION_ANTENNA()),
        assumptions=(ChannelAssumption.MODE_ASSUMED(mode=str(reading.mode), remedy=Remedy.NAME_MODE()),),
        watched=0.4 + next(noise) / 20,
    )


def _occupancy(channel, noise):
    low_hz = 302_000_000 + 8_000_000 * channel
    levels_db = -60 + next(noise), -55 + next(noise)
    return Occupancy("television", f"channel {channel}", low_hz, low_hz + 8_000_000, channel % 4 == 0, *levels_db, 1.0)


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def soak(folder, hours):
    """Store this many hours of records, and return the resident memory in MB after each hour."""
    slots = threading.Semaphore(QUEUED_RESULTS // 2)
    dispatcher = RecordDispatcher(station_in(folder), lambda _: slots.release(), print)
    maker, memory_mb = RecordMaker(), []
    for hour in range(hours):
        for second in range(FIRST_S + 3600 * hour, FIRST_S + 3600 * (hour + 1)):
            for record in maker.records(second):
                slots.acquire()
                dispatcher.handle(record)
            # A real station gives the store a second for each result, so here too it is not left behind.
            while second % 100 == 99 and (dispatcher.store.stations.all()[0].last_seen or START) < records.at(second):
                time.sleep(0.03)
        dispatcher.store.maintain(START + timedelta(hours=hour + 1), RETENTION)
        memory_mb.append(resident_mb())
    dispatcher.finish()
    dispatcher.store.maintain(START + timedelta(hours=hours, minutes=3), RETENTION)
    dispatcher.close()
    assert dispatcher.dropped == 0
    return memory_mb


def repeat(store, pattern, shift):
    """Add the rows of the pattern's store, later by `shift`."""
    with contextlib.closing(sqlite3.connect(store.name, isolation_level=None)) as connection:
        connection.execute("ATTACH ? AS pattern", [str(pattern)])
        (last_id,) = connection.execute("SELECT coalesce(max(id), 0) FROM main.history").fetchone()
        ms = shift // timedelta(milliseconds=1)
        connection.executescript(f"""
            BEGIN;
            INSERT INTO main.receipts SELECT stream, start_ms + {ms} FROM pattern.receipts;
            INSERT INTO main.history (id, parent, start_ms, end_ms, stream, topic, tier, leaf, body)
                SELECT id + {last_id}, iif(parent, parent + {last_id}, 0), start_ms + {ms}, end_ms + {ms},
                    stream, topic, tier, leaf, body FROM pattern.history;
            INSERT INTO main.alerts
                (id, start_ms, known_ms, station, kind, state, origin, recording, note, filed_ms, stage, pinned, body)
                SELECT id || '+{ms}', start_ms + {ms}, known_ms + {ms},
                    station, kind, state, origin, recording, note, filed_ms, stage, pinned, body FROM pattern.alerts;
            COMMIT;
            PRAGMA main.wal_checkpoint(TRUNCATE);
        """)


def query_times_s(folder, day):
    """Return the least CPU time of five tries at each of a day's queries, from opening the store on."""
    whole_day = HistoryQuery(records.STATION, day, day + DAY)
    queries = {
        "channel 48, by the minute": lambda history: list(history.channels(whole_day, 60, 48)),
        "channel 48, an evening's seconds": lambda history: list(
            history.readings(HistoryQuery(records.STATION, day + DAY * 5 / 6, day + DAY * 11 / 12), 48)
        ),
        "windows, by the hour": lambda history: list(history.levels(whole_day, 3600, ["window"])),
        "waterfall of 144 rows": lambda history: list(history.spectra(whole_day, whole_day.step_for(144))),
        "one spectrum": lambda history: list(history.spectra(whole_day, WHOLE)),
    }

    def timed(query):
        before_s = time.process_time()
        with open_store(folder) as store:
            assert query(store.history)
        return time.process_time() - before_s

    return {name: min(timed(query) for _ in range(5)) for name, query in queries.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24, choices=(1, 2, 3, 6, 12, 24), help="the length of the soak")
    parser.add_argument("--days", type=int, default=31, help="the length of the long store; 3 or more")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, before_s = Path(name), time.process_time()
        memory_mb = soak(folder, args.hours)
        each_ms = (time.process_time() - before_s) / args.hours / 3.6
        print(f"soak of {args.hours} h: {each_ms:.2f} ms of CPU for each result, its making included")
        print("resident MB after each hour:", " ".join(f"{mb:.0f}" for mb in memory_mb), flush=True)
        measure_growth(folder, timedelta(hours=args.hours), args.days)


def measure_growth(folder, period, days):
    """Repeat the soak's rows for this many days, and print the size and the query times early and late."""
    pattern = folder / "pattern.db"
    shutil.copy(folder / "guardband.db", pattern)
    times_s, size_bytes = {}, {}
    with open_store(folder, "write") as store:
        for count in range(2, days * DAY // period + 1):
            repeat(store, pattern, (count - 1) * period)
            store.maintain(START + count * period, RETENTION)
            if count * period in (3 * DAY, days * DAY):
                day = (count * period).days
                size_bytes[day] = sum(file.stat().st_size for file in folder.glob("guardband.db*"))
                times_s[day] = query_times_s(folder, START + (day // 2) * DAY)
    print(f"on disk: {size_bytes[3] / 1e9:.2f} GB after 3 days, {size_bytes[days] / 1e9:.2f} GB after {days}")
    print(f"{'query of the middle day':34} {'3 days':>9} {f'{days} days':>9}  ratio")
    for name, short_s in times_s[3].items():
        long_s = times_s[days][name]
        print(f"{name:34} {1000 * short_s:6.0f} ms {1000 * long_s:6.0f} ms  {long_s / short_s:5.2f}")


if __name__ == "__main__":
    main()
