"""The web application: the page, its data, and the one endpoint that does work."""

from __future__ import annotations

import json
import threading
from collections.abc import Collection
from typing import Final

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from koatpy import __version__
from koatpy.analysis.options import TECHNIQUES
from koatpy.program.errors import InputError
from koatpy.report.html import STYLE
from koatpy.web import access, runner
from koatpy.web.examples import examples
from koatpy.web.job import read_job
from koatpy.web.limits import Limits

_HEADERS: Final = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def create_app(limits: Limits, listening_on: str, allowed_hosts: Collection[str], stopping: threading.Event) -> Flask:
    """Setting `stopping` ends the jobs that are running."""
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = limits.request_kilobytes * 1024
    slots = threading.BoundedSemaphore(limits.jobs)

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host", "")
        if not access.is_own_host(host, listening_on, allowed_hosts):
            abort(403, "this server does not answer to that host name; `koatpy serve --allow-host NAME` adds one")
        if not access.is_own_origin(request.headers.get("Origin"), host):
            abort(403, "requests from other sites' pages are refused")

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Response:
        too_large = f"the request is larger than the limit of {limits.request_kilobytes:,} kB"
        message = too_large if isinstance(error, RequestEntityTooLarge) else error.description
        return Response(runner.event("error", message=message), error.code, mimetype="application/json")

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/proof.css")
    def proof_style() -> Response:
        return Response(STYLE, mimetype="text/css")

    @app.get("/api/setup")
    def setup() -> Response:
        return jsonify(
            version=__version__,
            examples=list(examples().items()),
            techniques=TECHNIQUES,
            most_seconds=limits.seconds,
            most_kilobytes=limits.request_kilobytes,
        )

    @app.post("/api/run")
    def run() -> Response:
        if not request.is_json:
            abort(415, "the request's Content-Type must be application/json")
        try:
            job = read_job(json.loads(request.get_data()), limits.seconds)
        except (ValueError, RecursionError):
            abort(400, "the request is not valid JSON")
        except InputError as error:
            abort(400, error.cause)
        if not slots.acquire(blocking=False):
            abort(503, f"the server is busy with as many jobs as it allows ({limits.jobs}); try again shortly")
        response = Response(runner.run(job, limits, stopping), mimetype="application/x-ndjson")
        response.call_on_close(slots.release)
        return response

    return app
