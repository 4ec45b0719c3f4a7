"""A multiplex's mode, identifiers and echoes are worded here, for the terminal, the plots and the reports."""

from monitor.records.readings import ChannelReading
from monitor.text.catalog import Language

MICROSECONDS = "\N{MICRO SIGN}s"
_MOST_ECHOES = 3
"""A line names this many echoes and counts the rest, which keeps it to about 80 columns. JSON has them all."""


def method_label(channel: ChannelReading, language: Language) -> str:
    """Name what C/(N+I) was measured on, or return nothing where the reading does not say."""
    return language.term("cnir_method", channel.method) if channel.method else ""


def mode_label(channel: ChannelReading, language: Language) -> str:
    """Write the mode that the margin rests on, with its source, and with the signalled mode where that is another."""
    if not (channel.mode and channel.mode_source):
        return str(channel.mode or "")
    notes = [language.term("mode_source", channel.mode_source)]
    if signalling := channel.signalling:
        if signalling.mode != channel.mode:
            notes.append(language.translate("multiplex.signalled_otherwise", mode=signalling.mode))
        elif len(signalling.plps) > 1:
            notes.append(language.translate("multiplex.most_fragile", plps=len(signalling.plps)))
    return f"{channel.mode} ({', '.join(notes)})"


def identifiers_label(channel: ChannelReading, language: Language) -> str:
    """Write those of the network, cell and T2 system identifiers that were signalled, each as 16-bit hexadecimal."""
    if not (signalling := channel.signalling):
        return ""
    identifiers = {"network": signalling.network_id, "cell": signalling.cell_id, "t2_system": signalling.t2_system_id}
    return ", ".join(
        language.translate(f"multiplex.{name}", identifier=f"0x{identifier:04X}")
        for name, identifier in identifiers.items()
        if identifier is not None
    )


def echoes_label(channel: ChannelReading, language: Language, unit: str = MICROSECONDS) -> str:
    """List the strongest echoes, with `unit` for microseconds. Only the pilots can show that there are none."""
    if not channel.echoes:
        return language.translate("multiplex.no_echoes") if channel.method == "pilots" else ""
    named = ", ".join(
        language.translate("multiplex.echo", level_db=echo.level_db, delay_us=echo.delay_us, unit=unit)
        for echo in channel.echoes[:_MOST_ECHOES]
    )
    others = len(channel.echoes) - _MOST_ECHOES
    return language.translate("multiplex.more_echoes", echoes=named, count=others) if others > 0 else named
