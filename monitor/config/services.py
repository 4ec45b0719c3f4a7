"""Settings for where results go."""

from typing import Annotated

from pydantic import Field, SecretStr

from monitor.config.base import LISTED, FilePath, Number, Settings


class Storage(Settings):
    """The `[store]` table."""

    data_dir: FilePath | None = None
    """Without it, the platform's data folder is used."""
    retention_days: Annotated[Number, Field(gt=0, le=36_500)] = 400.0
    quota_gb: Annotated[Number, Field(gt=0, le=1e6)] = 10.0
    """The limit on the database and the evidence together."""


class Notify(Settings):
    """The `[notify]` table."""

    urls: Annotated[tuple[SecretStr, ...], LISTED, Field(max_length=20)] = ()
    """Apprise URLs."""


class Web(Settings):
    """The `[web]` table, for the dashboard."""

    enabled: bool = True
    listen: str = "127.0.0.1:8694"
    token: SecretStr | None = None
    """Without it, the environment's GUARDBAND_TOKEN is used."""
    hosts: Annotated[tuple[str, ...], LISTED] = ()
    """Further names by which the pages are reached, such as a reverse proxy's."""


class Mqtt(Settings):
    """The `[mqtt]` table, for publishing to a network's broker."""

    url: SecretStr | None = None
    """`mqtt://host` or, with TLS, `mqtts://user:password@host:8883`."""
    password: SecretStr | None = None
    """It is used where the URL has none. Without either, the environment's GUARDBAND_MQTT_PASSWORD is."""
    ca_file: FilePath | None = None
    """The authority that signed the broker's certificate. Without it, the system's authorities are trusted."""
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    """The station's own certificate and key, for a broker that asks for them."""
