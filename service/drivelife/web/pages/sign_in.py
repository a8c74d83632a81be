"""Signing in with a token, and out again."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from drivelife.store import tokens
from drivelife.web.access import SESSION_COOKIE
from drivelife.web.pages.render import render
from drivelife.web.service import Conn

router = APIRouter()


def local_address(wanted: str) -> str:
    """Return `wanted` if it is a path on this server, else the fleet page's."""
    return wanted if re.fullmatch(r"/(?![/\\])[!-~]{0,2000}", wanted) else "/"


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "/") -> Response:
    return render(request, "sign_in", next=local_address(next), refusal=None)


@router.post("/sign-in")
def sign_in(
    request: Request,
    conn: Conn,
    token: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    session = tokens.open_session(conn, token.strip())
    if session is None:
        refusal = "This token is unknown or revoked, or only for the calendar."
        return render(request, "sign_in", 401, next=local_address(next), refusal=refusal)
    response = RedirectResponse(local_address(next), 303)
    response.set_cookie(
        SESSION_COOKIE,
        session,
        max_age=int(tokens.SESSION_LIFETIME.total_seconds()),
        httponly=True,
        samesite="lax",  # so that a link in an alert opens without signing in again
        secure=request.url.scheme == "https",
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request, conn: Conn) -> Response:
    tokens.close_session(conn, request.cookies.get(SESSION_COOKIE, ""))
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(SESSION_COOKIE)
    return response
