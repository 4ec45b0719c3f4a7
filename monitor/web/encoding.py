"""The bytes of the dashboard's JSON. `monitor.records.json_form` gives records their JSON types first."""

import json
from typing import Any

from pydantic_core import PydanticSerializationError, to_json
from starlette.responses import Response


def encode(value: Any) -> bytes:
    """Serialise JSON's own types to UTF-8, with null for the NaN and infinities that spectra hold."""
    try:
        return to_json(value, inf_nan_mode="null")
    except PydanticSerializationError:
        # A file's name need not be valid Unicode.
        return to_json(json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace")), inf_nan_mode="null")


class Json(Response):
    """A response whose content is serialised by `encode`."""

    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return encode(content)
