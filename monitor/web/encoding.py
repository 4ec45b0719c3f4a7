"""Records as JSON with the spectra and traces that the JSON lines leave out."""

import dataclasses
import json
from typing import Any

import numpy as np
from pydantic_core import PydanticSerializationError, to_json
from starlette.responses import Response

from monitor.records.json_form import to_json_dict


def detailed(value: Any, name: str = "") -> Any:
    """As `plain`, but with every field. Arrays keep their NaN, which `encode` writes as null."""
    if isinstance(value, np.ndarray):
        return value.astype(np.float64).round(1).tolist()
    if isinstance(value, dict):
        return {key: detailed(item, key) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [detailed(item, name) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: detailed(getattr(value, field.name), field.name) for field in dataclasses.fields(value)}
    return to_json_dict(value, name)


def encode(value: Any) -> bytes:
    try:
        return to_json(value, inf_nan_mode="null")
    except PydanticSerializationError:
        # A file's name need not be valid Unicode.
        return to_json(json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace")), inf_nan_mode="null")


class Json(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return encode(content)
