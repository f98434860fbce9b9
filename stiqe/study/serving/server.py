"""The web application. Its routes are listed in docs/reference/study.md."""

import logging
import secrets
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from http import HTTPStatus
from pathlib import PurePath
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from pydantic import ValidationError

from stiqe.errors import StiqeError
from stiqe.study.database import Study
from stiqe.study.serving import protocol, viewing
from stiqe.study.serving.assignments import Assignments, RefusedError
from stiqe.study.serving.served_images import padded_png
from stiqe.study.serving.texts import CONSENT, INSTRUCTIONS, current_text

try:
    import flask
    import waitress
    from werkzeug.exceptions import HTTPException
except ImportError:
    raise StiqeError("Serving a study needs the 'study' extra: pip install flask waitress") from None

MAX_BODY_BYTES = 2048
MAX_HEADER_BYTES = 32_768
MAX_CONNECTIONS = 500
THREADS = 8
TIMEOUT_SECONDS = 10  # of silence, after which the page repeats a request
POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'"
HEADERS = {
    "Cache-Control": "no-store, no-transform",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# Python's own table defers to Windows' registry, where .js may be text/plain, which no browser runs.
STATIC_TYPES = {".js": "text/javascript", ".css": "text/css"}

M = TypeVar("M", bound=protocol.RequestBody)
logger = logging.getLogger(__name__)


class Listener(NamedTuple):
    address: str
    run: Callable[[flask.Flask], None]  # answers requests until it is interrupted


@contextmanager
def listen(host: str, port: int) -> Iterator[Listener]:
    """Take the port before there is an application, so that a study stays unchanged if the port is busy."""
    applications: list[flask.Flask] = []
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request has to wait
    try:
        server = waitress.create_server(
            lambda environ, respond: applications[0](environ, respond),
            host=host,
            port=port,
            threads=THREADS,
            connection_limit=MAX_CONNECTIONS,
            asyncore_use_poll=True,
            max_request_body_size=MAX_BODY_BYTES,
            max_request_header_size=MAX_HEADER_BYTES,
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StiqeError(
            f"Cannot listen on {host}:{port} ({cause}). Choose another --port or --host."
        ) from None
    listening = getattr(server, "effective_listen", None) or [(server.effective_host, server.effective_port)]
    host, port = listening[0]

    def run(application: flask.Flask) -> None:
        applications.append(application)
        server.run()

    with closing(server):
        yield Listener(f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/", run)


def create_app(study: Study, assignments: Assignments) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None, template_folder="web")
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.register_error_handler(
        RefusedError, lambda refusal: ({"error": str(refusal), **refusal.details}, refusal.status)
    )
    app.register_error_handler(HTTPException, lambda error: ({"error": error.description}, error.code))
    app.after_request(_with_headers)
    settings = _page_settings(study, assignments)
    pairs = study.rows("SELECT MAX(position) + 1 FROM slots")[0][0]

    @app.get("/")
    def welcome() -> tuple[str, dict[str, str]]:
        with study.transaction() as database:
            consent, instructions = (current_text(database, kind) for kind in (CONSENT, INSTRUCTIONS))
        nonce = secrets.token_urlsafe()
        page = flask.render_template(
            "index.html",
            settings=settings | {"consent": consent and consent["id"]},
            consent=consent,
            instructions=instructions,
            pairs=pairs,
            screen=assignments.needed_screen(),
            nonce=nonce,
        )
        return page, {"Content-Security-Policy": f"{POLICY}; script-src 'self' 'nonce-{nonce}'"}

    @app.get("/static/<name>")
    def static(name: str) -> flask.Response:
        return flask.send_from_directory("web/static", name, mimetype=STATIC_TYPES.get(PurePath(name).suffix))

    @app.post("/screen")
    def screen() -> dict[str, Any]:
        assignments.require_screen(_received(protocol.Display))
        return {}

    @app.post("/tasks")
    def begin() -> tuple[dict[str, Any], HTTPStatus]:
        return assignments.begin(_received(protocol.TaskRequest)), HTTPStatus.CREATED

    @app.get("/tasks/<token>")
    def state(token: str) -> dict[str, Any]:
        return assignments.state(token)

    @app.put("/tasks/<token>/consent")
    def consent(token: str) -> dict[str, Any]:
        return assignments.consent(token, _received(protocol.Consent).consent)

    @app.get("/tasks/<token>/<int(max=999999):position>/<any(a, b):side>")
    def image(token: str, position: int, side: str) -> flask.Response:
        return flask.Response(padded_png(assignments.image(token, position, side)), mimetype="image/png")

    @app.put("/tasks/<token>/<int(max=999999):position>")
    def vote(token: str, position: int) -> dict[str, Any]:
        return assignments.vote(token, position, _received(protocol.Vote))

    return app


def _received(kind: type[M]) -> M:
    if not flask.request.is_json:  # another site's form cannot send JSON
        raise RefusedError(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "Send application/json.")
    try:
        return kind.model_validate_json(flask.request.get_data())
    except ValidationError as error:
        problem = error.errors()[0]
        message = f"{'.'.join(map(str, problem['loc'])) or 'The request'}: {problem['msg']}."
        if problem["loc"] == ("viewer",):
            message = "Please give an ID of up to 80 letters and digits."
        raise RefusedError(HTTPStatus.BAD_REQUEST, message) from None


def _with_headers(response: flask.Response) -> flask.Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Content-Security-Policy", POLICY)
    return response


def _page_settings(study: Study, assignments: Assignments) -> dict[str, object]:
    rules = assignments.rules
    by_viewer = bool(rules.completion_code or rules.completion_url)  # then only the ID tells who has finished
    return {
        "study": study.setting("id"),
        "mode": rules.mode,
        "rules": assignments.rules_version,
        "returnsTo": urlsplit(rules.completion_url).hostname,
        "needsId": rules.mode == "lab" or by_viewer,
        "anonymous": protocol.ANONYMOUS,
        "oneTask": by_viewer or rules.max_tasks == 1,
        "fixedCode": bool(rules.completion_code),
        "presentation": rules.presentation,
        "largest": assignments.largest_image,
        "magnify": rules.magnify,
        "minVisible": rules.min_visible,
        "maxMagnification": viewing.MAX_MAGNIFICATION,
        "maxSwitches": viewing.MAX_SWITCHES,
        "blankSeconds": viewing.BLANK_SECONDS,
        "sideBySideSeconds": viewing.SIDE_BY_SIDE_SECONDS,
        "sidebar": viewing.SIDEBAR,
        "bottomBar": viewing.BOTTOM_BAR,
        "gap": viewing.GAP,
        "timeoutMs": 1000 * TIMEOUT_SECONDS,
    }


def tell_needed_screen(assignments: Assignments) -> None:
    needed, rules = assignments.needed_screen(), assignments.rules
    if needed != rules.min_screen:
        flip = "--flip, or with " if rules.presentation == viewing.SIDE_BY_SIDE else ""
        logger.warning(
            "Only a screen of %d × %d pixels or more shows these images whole, and smaller ones are turned away."
            " Design it with --crop or smaller --sizes, or serve it with %s--min-visible 0 to let viewers scroll.",
            *needed,
            flip,
        )
