"""Settings for where results go."""

from typing import Annotated

from pydantic import Field, SecretStr

from monitor.config.base import LISTED, FilePath, Number, Settings


class Storage(Settings):
    data_dir: FilePath | None = None
    """Without it, the platform's data folder."""
    retention_days: Annotated[Number, Field(gt=0, le=36_500)] = 400.0
    quota_gb: Annotated[Number, Field(gt=0, le=1e6)] = 10.0
    """For the database and the evidence together."""


class Notify(Settings):
    urls: Annotated[tuple[SecretStr, ...], LISTED, Field(max_length=20)] = ()
    """Apprise URLs."""


class Web(Settings):
    enabled: bool = True
    listen: str = "127.0.0.1:8694"
    token: SecretStr | None = None
    """Without it, the environment's GUARDBAND_TOKEN."""
    hosts: Annotated[tuple[str, ...], LISTED] = ()
    """Further names by which the pages are reached, such as a reverse proxy's."""


class Mqtt(Settings):
    url: SecretStr | None = None
    """`mqtt://host` or, with TLS, `mqtts://user:password@host:8883`."""
    password: SecretStr | None = None
    """Where the URL has none. Without either, the environment's GUARDBAND_MQTT_PASSWORD."""
    ca_file: FilePath | None = None
    """The authority that signed the broker's certificate. Without it, the system's."""
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    """For a broker that asks for a client's certificate."""
