"""What a study keeps from one run of ``serve`` to the next."""

import shutil
import socket

import pytest

from stiqe.study.database import Study
from stiqe.study.serving.kept_rules import choose_rules
from stiqe.study.serving.protocol import ServingRules

URL = "https://example.org/done?code={code}&x=1"


@pytest.fixture
def restart(folder, stiqe_cli, monkeypatch):
    """``restart(*flags)`` runs ``serve``, which ends at once, and returns its notices and the rules that it served."""
    monkeypatch.setattr("waitress.server.BaseWSGIServer.run", lambda server: None)
    served = []
    monkeypatch.setattr("stiqe.study.serving.server.create_app", lambda _, tasks: served.append(tasks.rules))

    def run(*flags):
        result = stiqe_cli("study", "serve", folder, "--port", 0, *flags)
        assert result.exit_code == 0, result.output
        return result.stderr, served[-1]

    return run


def test_a_restart_keeps_every_rule_and_names_it(restart, write_file):
    flags = ["--flip", "--magnify", "2", "--viewers", "3", "--max-viewers", "9", "--max-tasks", "1"]
    flags += ["--min-screen", "1280x720", "--min-visible", "0.5", "--min-seconds", "0.0"]
    flags += ["--abandon-minutes", "7.5", "--completion-code", "C1"]
    told, first = restart(*flags, "--completion-url", URL, "--consent", write_file("c.txt", "May we?"))
    assert "kept" not in told
    told, second = restart()
    assert second == first
    assert f"kept from the last time: {' '.join(flags)} --completion-url '{URL}'\n" in told
    assert "The consent text is kept" in told


def test_a_kept_rule_can_be_changed_or_cleared(restart):
    restart("--flip", "--viewers", 3, "--max-viewers", 9, "--completion-url", URL)
    told, rules = restart("--no-flip", "--viewers", 5, "--completion-url", "")
    assert rules == ServingRules(max_viewers=9)
    assert "no longer apply: --flip --viewers 3 --completion-url" in told
    assert restart("--reset-rules", "--max-tasks", 2)[1] == restart()[1] == ServingRules(max_tasks=2)


def test_each_mode_keeps_its_own_rules(restart):
    restart("--mode", "lab", "--viewers", 6)
    told, rules = restart()
    assert rules == ServingRules() and "last served with --mode lab" in told
    assert restart("--mode", "lab")[1] == ServingRules("lab", viewers=6)


def test_a_study_of_an_earlier_format_keeps_the_rules_that_its_tasks_show(site):
    online = site(flip=True, completion_code="C1", completion_url=URL)
    online.work("ann")
    with online.study.transaction(write=True) as database:
        database.execute("UPDATE votes SET rules = NULL")
        database.execute("DELETE FROM rules")
    assert choose_rules(online.study, "online", {}) == ServingRules(
        flip=True, completion_code="C1", completion_url=URL
    )


def test_a_page_from_before_a_change_of_rules_is_judged_by_its_own(site):
    before = site(flip=True, min_visible=0.4)
    token = before.begin("ann").json["token"]
    after = site()
    assert "reload" in after.vote(token, 0, switches=11).json["error"]
    assert after.vote(token, 0, rules=9).status_code == 400
    after.finish(token, seconds=2.5, rules=1, switches=11, window_height=47)
    assert after.statuses() == [("accepted", "")]
    assert {row[0] for row in after.study.rows("SELECT presentation FROM votes")} == {"flip"}


@pytest.mark.parametrize("cause", ["Choose another --port", "lacks its image", "is empty"])
def test_a_serve_that_fails_leaves_the_study_as_it_was(folder, stiqe_cli, write_file, cause):
    file = folder / "study.sqlite"
    with Study(folder, writing=True) as study, study.transaction(write=True) as database:
        # It becomes format 2, which a server of that release may still be writing.
        database.execute("ALTER TABLE votes DROP COLUMN rules")
        database.execute("ALTER TABLE assignments DROP COLUMN seen")
        database.execute("DROP TABLE rules")
        database.execute("PRAGMA user_version = 2")
    if cause == "lacks its image":
        shutil.rmtree(folder / "images")
    closing = write_file("closing.txt", "" if cause == "is empty" else "Goodbye.")
    flags = "--flip", "--consent", write_file("consent.txt", "A draft"), "--closing", closing
    before = file.read_bytes()
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert cause in stiqe_cli("study", "serve", folder, "--port", busy.getsockname()[1], *flags).stderr
    assert file.read_bytes() == before
