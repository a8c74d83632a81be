"""The pages of the set-up. All of them need the role `admin`."""

from fastapi import APIRouter, Depends

from drivelife.web.access import Admin
from drivelife.web.pages.setup import (
    axes,
    checks,
    controllers,
    drives,
    overview,
    routes,
    traces,
    watch,
)


def _admitted(_: Admin) -> None:
    """Have the role checked."""


router = APIRouter(dependencies=[Depends(_admitted)])
for _pages in (overview, controllers, axes, traces, watch, checks, drives, routes):
    router.include_router(_pages.router)
