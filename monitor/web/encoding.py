"""Records as JSON with the spectra and traces that the JSON lines leave out."""

import json
from typing import Any

from pydantic_core import PydanticSerializationError, to_json
from starlette.responses import Response

from monitor.records.json_form import to_json_dict


def detailed(value: Any) -> Any:
    return to_json_dict(value, detail=True)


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
