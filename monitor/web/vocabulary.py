"""The words that the pages show for the values in a record, taken from the catalogue."""

from typing import Any, get_args

from monitor.records.readings import EirpMethod
from monitor.text.catalog import Language

_SHARED_TABLES = ("verdict", "kind", "cause", "fault", "reception", "cnir_method", "mode_source")
"""The catalogue's tables that the pages share with the plots and the reports."""
_OWN_TABLES = ("alert_state", "origin", "origin_mark", "cause_meaning", "suspect", "alert", "network")
"""The tables that only the pages use. In the catalogue their names start with `dashboard_`."""
_MULTIPLEX_PHRASES = ("signalled_otherwise", "most_fragile", "no_echoes")
"""The phrases of the catalogue's `multiplex` that the pages use. The browser could not fill the others' formats."""


def vocabulary(language: Language) -> dict[str, dict[str, Any]]:
    """Return the pages' phrases in one language, by table and name. The browser fills their `{placeholders}`."""
    tables = language.phrases
    alert_states = {"breach": tables["kind"]["mask_breach"], "fault": tables["kind"]["station_fault"]}
    return {
        "state": tables["state"] | {"unknown": language.translate("dashboard.cannot_tell")},
        "station_state": tables["dashboard_station_state"] | alert_states,
        "eirp_method": {way: language.translate("dashboard.eirp_method", way=way) for way in get_args(EirpMethod)},
        "multiplex": {name: tables["multiplex"][name] for name in _MULTIPLEX_PHRASES},
        **{name: tables[name] for name in _SHARED_TABLES},
        **{name: tables[f"dashboard_{name}"] for name in _OWN_TABLES},
    }
