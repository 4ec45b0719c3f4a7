"""Signing in and out of the pages."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from monitor.web.access import SESSION_S
from monitor.web.context import Context
from monitor.web.guard import COOKIE

router = APIRouter(tags=["access"])


class SignIn(BaseModel):
    token: str


@router.post("/session", status_code=204)
async def sign_in(context: Context, credentials: SignIn, request: Request, response: Response) -> None:
    """Trade the token for a cookie. Scripts send `Authorization: Bearer TOKEN` instead."""
    if not context.access.accepts_token(credentials.token):
        raise HTTPException(401, "That is not this dashboard's token.")
    behind_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        COOKIE, context.access.new_session(), SESSION_S, secure=behind_tls, httponly=True, samesite="lax"
    )


@router.delete("/session", status_code=204)
async def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE)
