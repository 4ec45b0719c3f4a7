"""An examination runs every check, in the order in which one depends on another."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from masks import Mask, blocks
from masks.bandplan import channel_edges, television_edge_hz
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Radio, Station
from monitor.errors import GuardbandError
from monitor.sources.radio.assignment import every_radio, named_radios
from monitor.sources.radio.capture import OpenRadio
from monitor.station.doctor import host
from monitor.station.doctor.diagnosis import Diagnosis, DoctorCheck
from monitor.station.doctor.feasibility import example_transmitters, mask_feasibility
from monitor.station.doctor.radios import check_clipping, check_rate
from monitor.station.doctor.sensitivity import RadioSensitivity, measure_sensitivity
from monitor.units import format_mhz


def examine(station: Station, seconds: float) -> Diagnosis:
    """Check the computer and each radio, and estimate what they can decide. A radio streams for `seconds`."""
    station.check_for_live_use()
    chain = ReceiveChain(station.antenna, station.radios)
    transmitters = station.transmitters or example_transmitters()
    masks = [transmitter.load_mask() for transmitter in transmitters]
    checks = [*host.check_soapy(station.radios), host.check_permission(), host.check_tv_driver()]
    sensitivities: list[RadioSensitivity] = []
    if any(check.name in ("library", "modules") and check.state == "problem" for check in checks):
        checks.append(DoctorCheck("radio", "skipped", "it needs the library and its module"))
    else:
        checks += _check_radios(station, seconds, masks, chain, sensitivities)
    checks.append(host.check_clock(datetime.now(UTC), host.clock_is_synchronised()))
    checks += [DoctorCheck("calibration", "warning", str(warning)) for warning in chain.warnings]
    if not sensitivities:
        return Diagnosis(
            (*checks, DoctorCheck("mask_windows", "skipped", "what can be decided depends on a working radio"))
        )
    feasibilities = (mask_feasibility(*pair, chain, sensitivities) for pair in zip(transmitters, masks, strict=True))
    return Diagnosis(tuple(checks), tuple(feasibilities))


def _check_radios(
    station: Station, seconds: float, masks: Sequence[Mask], chain: ReceiveChain, sensitivities: list[RadioSensitivity]
) -> Iterator[DoctorCheck]:
    """Yield the checks on each radio, and append to `sensitivities` for each one that works."""
    radios: Sequence[Radio | GuardbandError]
    try:
        radios, warnings = (named_radios(station.radios), []) if station.radios else every_radio()
    except GuardbandError as error:
        radios, warnings = [error], []
    yield from (DoctorCheck("radio", "warning", str(warning.message)) for warning in warnings)
    for settings in radios:
        if isinstance(settings, GuardbandError):
            yield DoctorCheck.failed("radio", settings)
            continue
        try:
            with OpenRadio(settings) as radio:
                info = radio.info
                yield DoctorCheck("radio", "ok", f"it opens, and tunes to {format_mhz(info.high_hz)}", radio=info.name)
                centers_hz = [settings.center_hz] if settings.center_hz else _centers_hz(station)
                centers_hz = [hz for hz in centers_hz if info.low_hz <= hz <= info.high_hz]
                if not centers_hz:
                    raise GuardbandError("it does not tune to the 700 MHz band", advice="Name another with --device.")
                yield from check_rate(radio, centers_hz[0], seconds)
                yield check_clipping(radio, centers_hz)
                sensitivities.append(measure_sensitivity(radio, settings.center_hz, centers_hz[0], masks, chain))
        except GuardbandError as error:
            yield DoctorCheck.failed("radio", error, settings.device or None)


def _centers_hz(station: Station) -> list[float]:
    """List the tunings to try: the guard band, which should be quiet, and then each likely strong signal."""
    channels = [channel_edges(channel.number) for channel in station.television.channels]
    licensed = [(block.low_hz, block.high_hz) for block in blocks()]
    return [
        (low_hz + high_hz) / 2 for low_hz, high_hz in [(television_edge_hz(), licensed[0][0]), *channels, *licensed]
    ]
