"""The WSGI application: pages, routes, and failures put into words."""

import mimetypes
from typing import Any

from flask import Flask, jsonify, render_template, request, send_from_directory
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from ambler.dashboard.access import HEADERS, Access
from ambler.dashboard.browsing.classes import LONGEST_NAME
from ambler.dashboard.routes import days, labels, live, loggers, model, record, recordings, uploads
from ambler.dashboard.state import State, close_store
from ambler.dashboard.watching.recorder import COUNTDOWNS_S, LENGTHS_S, PROMPT_LENGTHS_S, PROMPTS
from ambler.dashboard.wording import IMPORT_FIELDS, for_the_page
from ambler.errors import AmblerError, describe_os_error
from ambler.storage.ingest.phones.address import DEFAULT_PORT
from ambler.storage.store import StaleRevisionError, StoreError

MESSAGE_LIMIT_BYTES = 16_000_000


def create_app(state: State, access: Access) -> Flask:
    # Windows's registry may call scripts plain text, which browsers then refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MESSAGE_LIMIT_BYTES
    app.extensions["ambler"] = state
    app.before_request(access.guard)
    app.after_request(_with_headers)
    app.teardown_request(close_store)
    for failure in (AmblerError, OSError, HTTPException, RecursionError):
        app.register_error_handler(failure, _explain)
    for module in (days, labels, live, loggers, model, record, recordings, uploads):
        app.register_blueprint(module.routes, url_prefix="/api")

    @app.get("/")
    def page() -> str:
        return render_template(
            "index.html",
            upload_limit_bytes=uploads.LIMIT_BYTES,
            import_fields=IMPORT_FIELDS,
            longest_name=LONGEST_NAME,
            phone_port=DEFAULT_PORT,
            lengths_s=LENGTHS_S,
            countdowns_s=COUNTDOWNS_S,
            prompts=PROMPTS,
            prompt_lengths_s=PROMPT_LENGTHS_S,
        )

    @app.get("/plotting/<name>")
    def plotting_file(name: str) -> Response:
        return send_from_directory("plotting", name)

    return app


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _explain(error: Exception) -> tuple[Any, int]:
    """Turns a failure into a message and an HTTP status: JSON for the API, else plain text."""
    text, status = str(error), 400
    if isinstance(error, StaleRevisionError):
        status = 409
    elif isinstance(error, RecursionError):
        text = "The request is nested too deeply."
    elif isinstance(error, OSError):
        text, status = describe_os_error(error), 503
    elif isinstance(error, StoreError):
        status = 503
    elif isinstance(error, HTTPException):
        text, status = error.description or error.name, error.code or 500
        if status == 500:
            text = "The dashboard ran into a fault of its own. Its terminal has the details."
    if request.path.startswith("/api/"):
        return jsonify(error=for_the_page(text)), status
    return Response(text, mimetype="text/plain"), status
