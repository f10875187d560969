"""The Days view."""

from contextlib import suppress
from typing import Any

from flask import Blueprint, request

from ambler.dashboard.browsing.days import days_view
from ambler.dashboard.state import model, store
from ambler.errors import InputError
from ambler.readers import find_zone
from ambler.timeline.periods import local_day

routes = Blueprint("days", __name__)


@routes.get("/days")
def day_and_weeks() -> dict[str, Any]:
    zone = None
    with suppress(InputError):  # A zone that only the browser knows is most likely the server's.
        zone = find_zone(request.args.get("zone"))
    day = local_day(request.args.get("day") or "today", zone)
    return days_view(store(), model(), request.args.get("wearer"), day, zone)
