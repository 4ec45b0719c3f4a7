"""The pages' own files."""

from fastapi import APIRouter, HTTPException
from starlette.responses import FileResponse

from monitor.web.assets import ASSETS, MEDIA_TYPES

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def index() -> FileResponse:
    return await asset("index.html")


@router.get("/static/{name:path}")
async def asset(name: str) -> FileResponse:
    if name not in ASSETS:
        raise HTTPException(404)
    return FileResponse(ASSETS[name], media_type=MEDIA_TYPES[ASSETS[name].suffix])
