"""The real server, in its own process."""

import http.client
import subprocess
import sys
import threading
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from stiqe.study.database import Study

VIEWERS = 50


def vote(server, token, position):
    body = {"choice": "a", "seconds": 5, "switches": 1, "display": server.display}
    return server.send("PUT", f"tasks/{token}/{position}", body)


def begin(server, viewer):
    return server.send("POST", "tasks", {"viewer": f"viewer {viewer}", "display": server.display})["token"]


def stored_votes(folder):
    with Study(folder) as study:
        assert study.rows("PRAGMA integrity_check")[0][0] == "ok"
        return [
            tuple(row)
            for row in study.rows("SELECT token, position FROM votes JOIN assignments ON id = assignment")
        ]


def test_fifty_viewers_at_once_who_send_every_vote_twice(folder, serve):
    server, together = serve(folder), threading.Barrier(VIEWERS, timeout=60)
    assert server.url.startswith("http://127.0.0.1:")

    def view(viewer):
        together.wait()
        token = begin(server, viewer)
        together.wait()
        for position in range(12):
            assert server.send("GET", f"tasks/{token}/{position}/a").startswith(b"\x89PNG")
            state = vote(server, token, position)
            assert vote(server, token, position) == state
        return state["code"]

    with ThreadPoolExecutor(VIEWERS) as pool:
        codes = set(pool.map(view, range(VIEWERS)))
    assert len(codes) == VIEWERS and None not in codes
    assert len(stored_votes(folder)) == 12 * VIEWERS
    with pytest.raises(urllib.error.HTTPError, match="413"):
        server.send("POST", "tasks", {"viewer": "x" * 3000})


def test_no_acknowledged_vote_is_lost_when_the_server_is_killed(folder, serve):
    server, acknowledged = serve(folder), []
    tokens = [begin(server, viewer) for viewer in range(10)]

    def view(token):
        with suppress(OSError, http.client.HTTPException):
            for position in range(12):
                vote(server, token, position)
                acknowledged.append((token, position))
                if len(acknowledged) >= 40:
                    server.process.kill()

    with ThreadPoolExecutor(len(tokens)) as pool:
        list(pool.map(view, tokens))
    server.kill()
    assert 40 <= len(acknowledged) < 120
    server = serve(folder)
    assert set(acknowledged) <= set(stored_votes(folder))
    for position in range(server.send("GET", f"tasks/{tokens[0]}")["done"], 12):
        vote(server, tokens[0], position)
    assert server.send("GET", f"tasks/{tokens[0]}")["code"]


def test_only_serving_needs_the_extra(folder):
    script = f"""
import sys
sys.modules.update(flask=None, waitress=None, werkzeug=None)
import stiqe.study.analysis.analyze, stiqe.study.design.ladders, stiqe.study.serving.crowd
from stiqe.cli import main
main(["study", "serve", {str(folder)!r}])
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2 and "needs the 'study' extra" in ended.stderr
