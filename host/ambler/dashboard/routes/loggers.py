"""Routes that start and stop logging."""

import io
from typing import Any

import segno
from flask import Blueprint, abort, request
from werkzeug import Response

from ambler.dashboard.messages import field, optional
from ambler.dashboard.state import state, store
from ambler.dashboard.wording import for_the_page
from ambler.device.ports import find_port, usb_ports
from ambler.errors import InputError
from ambler.storage.ingest.logger import Logger
from ambler.storage.ingest.phones.address import networks
from ambler.storage.ingest.phones.push import STEPS
from ambler.storage.ingest.routes import SerialRoute
from ambler.storage.store.devices import device_id

routes = Blueprint("loggers", __name__)


def _describe(number: int, logger: Logger) -> dict[str, Any]:
    push = logger.push
    troubles = [str(logger.error or ""), *(each.trouble for each in logger.phone_routes)]
    unplugged = [
        each.name
        for each in logger.routes
        if isinstance(each, SerialRoute) and each.unplugged and not logger.error
    ]
    troubles += [f"{name} is unplugged. Logging goes on when it is back." for name in unplugged]
    doing = "Waiting for" if len(unplugged) == len(logger.routes) else "Logging"
    return {
        "id": number,
        "doing": "Failed to log" if logger.error else doing,
        "name": ", ".join(each.name for each in logger.routes),
        "trouble": for_the_page(" ".join(filter(None, troubles))),
        "summary": logger.summary(),
        "push": {"url": push.url, "loopback": push.loopback, "steps": STEPS} if push else None,
    }


def _route(kind: str, address: str) -> dict[str, Any]:
    """The keyword argument that makes a `Logger` listen to this kind of sender."""
    match kind:
        case "serial":
            return {"serial": [find_port(address)]}
        case "udp" if address:
            return {"udp": address}
        case "phyphox":
            return {"phyphox": [address]}
        case "phone":
            return {"phone": address}
    raise InputError("The request needs a kind (serial, udp, phone or phyphox) and its address.")


@routes.get("/loggers")
def running() -> dict[str, Any]:
    return {"loggers": [_describe(*each) for each in state().loggers.all().items()]}


@routes.get("/loggers/choices")
def choices() -> dict[str, Any]:
    """Lists the serial ports and networks that a new logger could use."""
    return {
        "ports": sorted(usb_ports()),
        "networks": [each._asdict() for each in networks()],
    }


@routes.post("/loggers")
def start() -> dict[str, Any]:
    address, wearer, position = (
        optional(request.json, name, str) or "" for name in ("address", "wearer", "position")
    )
    route = _route(field(request.json, "kind", str), address.strip())
    logger = Logger(state().workspace, wearer=wearer, position=position, **route)
    return _describe(state().loggers.start(logger), logger)


@routes.delete("/loggers/<int:number>")
def stop(number: int) -> dict[str, Any]:
    state().loggers.stop(number)
    return {}


@routes.get("/loggers/<int:number>/qr.svg")
def qr_code(number: int) -> Response:
    logger = state().loggers.all().get(number)
    if not logger or not logger.push:
        abort(404, "That logger has stopped, or takes no posts.")
    image = io.BytesIO()
    segno.make_qr(logger.push.url).save(image, kind="svg", light="#fff", omitsize=True)
    return Response(image.getvalue(), mimetype="image/svg+xml")


@routes.put("/devices/<name>/accepted")
def accept(name: str) -> dict[str, Any]:
    store().devices.accept(device_id(name))
    return {}
