"""The codes of what a hub says about a station."""

from enum import auto

from monitor.text.message import Code


class HubAlert(Code):
    """An alert that only a hub raises. `last_state` is the state in the station's last heartbeat."""

    STATION_SILENT = auto()
