"""What a multiplex's signalling, echoes and impulse response add to the store and to MQTT.

The station is that of `benchmarks.hub`, with both of its channels on air. Every echo's figures are new each second.
"""

import itertools
from dataclasses import replace

import numpy as np

from benchmarks import hub
from monitor.records.readings import Echo
from monitor.records.results import Result
from monitor.store.packing import pack
from monitor.store.topics.channels import CHANNELS
from monitor.store.topics.topic import Entry
from tests.support import records

SECONDS = 600


def with_pilots(seconds, echoes):
    """Yield each second's records, with every channel measured on its pilots and showing these echoes."""
    random = np.random.default_rng(14)

    def measured(reading):
        varied = tuple(Echo(it.delay_us + random.normal(0, 0.1), it.level_db + random.normal(0, 0.3)) for it in echoes)
        profile = records.delay_profile(echoes)
        profile = replace(profile, levels_db=profile.levels_db + random.normal(0, 1, 256).astype(np.float32))
        fields = {"method": "pilots", "mode_source": "signalled", "signalling": records.SIGNALLING}
        return replace(reading, echoes=varied, impulse_response=profile, **fields)

    for second in seconds:
        yield [replace(it, dtt=tuple(map(measured, it.dtt))) if isinstance(it, Result) else it for it in second]


def report(name, seconds):
    """Print the bytes of a packed result, of a second of history, and of a batch of readings."""
    results = [second[0] for second in seconds]
    packed = np.mean([len(pack(result)) for result in results])
    entries = [Entry(1000 * n, 1000 * n + 1000, CHANNELS.extract(result)) for n, result in enumerate(results)]
    history = sum(len(CHANNELS.dump(entries[first : first + 60])) for first in range(0, SECONDS, 60)) / SECONDS
    sizes = [len(payload) for kind, payload in hub.batches_of(seconds) if kind == "readings"]
    print(
        f"{name}: a packed result {packed:.0f} B; channel history {history:.0f} B/s, "
        f"{history * 30 * hub.DAY_S / 1e9:.2f} GB in 30 days; a batch of readings {np.mean(sizes):.0f} B "
        f"every {SECONDS / len(sizes):.1f} s, {sum(sizes) / SECONDS * hub.DAY_S / 1e6:.1f} MB a day"
    )


def main():
    seconds = list(itertools.islice(hub.seconds_of_a_station(records.T0), SECONDS))
    report("neither", seconds)
    for count in (0, 1, 3):
        report(f"signalling, with echoes: {count}", list(with_pilots(seconds, records.ECHOES[:count])))


if __name__ == "__main__":
    main()
