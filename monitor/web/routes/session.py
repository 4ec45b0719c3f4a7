"""Signing in and out of the pages."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from monitor.web.access import SESSION_S
from monitor.web.guard import COOKIE
from monitor.web.site import ThisSite

router = APIRouter(tags=["access"])


class SignIn(BaseModel):
    token: str


@router.post("/session", status_code=204)
async def sign_in(site: ThisSite, given: SignIn, request: Request, response: Response) -> None:
    """Trade the token for a cookie. Scripts send `Authorization: Bearer TOKEN` instead."""
    if not site.access.accepts_token(given.token):
        raise HTTPException(401, "That is not this dashboard's token.")
    behind_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, site.access.new_session(), SESSION_S, secure=behind_tls, httponly=True, samesite="lax")


@router.delete("/session", status_code=204)
async def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE)
