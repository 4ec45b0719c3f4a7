"""Settings for where results go."""

from typing import Annotated

from pydantic import Field, SecretStr

from monitor.typed.model import LISTED, FilePath, Number, Settings


class Storage(Settings):
    data_dir: FilePath | None = None
    """Without it, the platform's data folder."""
    retention_days: Annotated[Number, Field(gt=0)] = 400.0
    quota_gb: Annotated[Number, Field(gt=0)] = 10.0


class Notify(Settings):
    urls: Annotated[tuple[SecretStr, ...], LISTED] = ()


class Web(Settings):
    enabled: bool = True
    listen: str = "127.0.0.1:8694"
    token: SecretStr | None = None


class Mqtt(Settings):
    url: SecretStr | None = None
