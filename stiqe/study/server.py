"""The web application. Its routes are listed in docs/study.md."""

import logging
import struct
import zlib
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from stiqe.errors import StiqeError
from stiqe.study import protocol
from stiqe.study.assignments import Assignments, RefusedError
from stiqe.study.database import Study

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
HEADERS = {
    "Cache-Control": "no-store, no-transform",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

SIDEBAR, LAB_GAP, LAB_BAR = 300, 24, 36  # the pixels that the page takes beside and below the images
_PNG_HEADER = struct.Struct(">16xIIBB")  # width, height, bit depth, colour type

M = TypeVar("M", bound=protocol.RequestBody)
logger = logging.getLogger(__name__)


def serve(
    study: Study, rules: protocol.ServingRules, host: str, port: int, announce: Callable[[str], None]
) -> None:
    """Run until interrupted. ``announce`` is given the address once it is listening."""
    _check_images(study)
    _warn_of_scrolling(study, rules)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request has to wait
    try:
        server = waitress.create_server(
            create_app(study, Assignments(study, rules)),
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
    announce(f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/")
    server.run()


def create_app(study: Study, assignments: Assignments) -> flask.Flask:
    app = flask.Flask(__name__, static_folder="web/static", static_url_path="/static", template_folder="web")
    app.config["MAX_CONTENT_LENGTH"] = MAX_BODY_BYTES
    app.register_error_handler(RefusedError, lambda refusal: ({"error": str(refusal)}, refusal.status))
    app.register_error_handler(HTTPException, lambda error: ({"error": error.description}, error.code))
    app.after_request(_with_headers)
    page = {
        "study": study.setting("id"),
        "pairs": study.rows("SELECT MAX(position) + 1 FROM slots")[0][0],
        "mode": assignments.rules.mode,
        "min_screen": assignments.rules.min_screen,
        "max_switches": protocol.MAX_SWITCHES,
        "blank_seconds": protocol.BLANK_SECONDS,
        "lab_seconds": protocol.LAB_SECONDS,
    }

    @app.get("/")
    def welcome() -> str:
        return flask.render_template("index.html", **page)

    @app.post("/tasks")
    def begin() -> tuple[dict[str, Any], HTTPStatus]:
        return assignments.begin(_received(protocol.TaskRequest)), HTTPStatus.CREATED

    @app.get("/tasks/<token>")
    def state(token: str) -> dict[str, Any]:
        return assignments.state(token)

    @app.get("/tasks/<token>/<int(max=999999):position>/<any(a, b):side>")
    def image(token: str, position: int, side: str) -> flask.Response:
        return flask.Response(_padded(assignments.image(token, position, side)), mimetype="image/png")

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
    return response


def _padded(file: Path) -> bytes:
    """The PNG, grown to a length that depends on its dimensions alone: a file's length gives its level away."""
    png = file.read_bytes()
    width, height, _, color_type = _PNG_HEADER.unpack_from(png)
    raw = height * (1 + width * (3 if color_type else 1))
    # A private chunk, which decoders skip.
    filler = b"paDd" + bytes(max(raw + raw // 16 + 1024 - len(png), 0))
    end = len(png) - 12
    return (
        png[:end] + struct.pack(">I", len(filler) - 4) + filler + zlib.crc32(filler).to_bytes(4) + png[end:]
    )


def _check_images(study: Study) -> None:
    folder = (study.folder / "images").resolve()
    for (name,) in study.rows("SELECT file FROM images"):
        file = (study.folder / name).resolve()
        if not (file.is_relative_to(folder) and file.is_file()):
            raise StiqeError(f"{study.folder} lacks its image {name}. Copy the whole folder of the study.")


def _warn_of_scrolling(study: Study, rules: protocol.ServingRules) -> None:
    photos = study.rows("SELECT file FROM images WHERE level = 0")
    sizes = [_PNG_HEADER.unpack_from((study.folder / name).read_bytes())[:2] for (name,) in photos]
    width, height = map(max, zip(*sizes, strict=True))
    needed = (2 * (width + LAB_GAP), height + LAB_BAR) if rules.mode == "lab" else (width + SIDEBAR, height)
    enough = tuple(map(max, needed, rules.min_screen))
    if enough != rules.min_screen:
        logger.warning("On a small screen, viewers must scroll. --min-screen %dx%d keeps those out.", *enough)
