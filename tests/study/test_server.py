import io
import mimetypes
import re

import numpy as np
import pytest
from PIL import Image

from stiqe.images.files import read_image
from stiqe.study.serving.protocol import MAX_REJECTIONS, UNSEEN_SECONDS, ServingRules


def test_each_task_goes_to_the_set_number_of_different_viewers(site):
    online = site(viewers=2)
    assert online.begin("ann", 3).status_code == 201
    assert online.begin("bob", 3).status_code == 201
    assert online.begin("cy", 3).status_code == 409
    assert online.begin("cy", 13).status_code == 409
    assert [online.begin(f"v{n}").status_code for n in range(23)] == [201] * 22 + [409]
    assert {row[0] for row in online.study.rows("SELECT COUNT(*) FROM assignments GROUP BY task")} == {2}


def test_each_mode_has_its_own_viewers(site):
    online, lab = site(viewers=1), site(viewers=1, mode="lab")
    token = online.begin("ann", 1).json["token"]
    assert lab.begin("bob", 1).status_code == 201
    assert lab.vote(token, 0).status_code == 404


def test_successive_viewers_see_opposite_sides(site):
    online = site()
    one, other = (online.shown(online.begin(viewer, 1).json["token"]) for viewer in ("ann", "bob"))
    assert [(a["id"], b["id"]) for a, b in one] == [(b["id"], a["id"]) for a, b in other]


@pytest.mark.parametrize(
    ("manner", "reason"),
    [
        ({"seconds": 2.5}, "too fast"),
        ({"choose": lambda a, b: "a"}, "check failed"),
        ({"choose": lambda a, b: "b"}, "check failed"),
        ({"window_height": 48}, "window too small"),
        ({"window_width": 380}, "window too small"),
        ({"window_height": 180, "magnification": 2}, "window too small"),
    ],
)
def test_a_rejected_task_is_offered_again_to_others(site, manner, reason):
    online = site(viewers=1)
    assert online.work("ann", 1, **manner)["code"]
    assert online.begin("ann", 1).status_code == 409
    online.work("bob", 1)
    assert online.statuses() == [("rejected", reason), ("accepted", "")]
    assert online.begin("cy", 1).status_code == 409


def test_a_viewer_who_is_rejected_again_and_again_is_offered_no_more(site):
    online = site()
    for _ in range(MAX_REJECTIONS):
        online.work("ann", seconds=0)
    assert online.begin("ann").status_code == 409


def test_an_abandoned_task_is_offered_again(site):
    online = site(viewers=1, abandon_minutes=10)
    token = online.begin("ann", 1).json["token"]
    online.now += 500
    online.vote(token, 0)
    online.now += 500
    assert online.begin("bob", 1).status_code == 409
    online.now += 101
    assert online.begin("bob", 1).status_code == 201
    assert online.vote(token, 1).status_code == 410
    assert online.statuses() == [("abandoned", ""), ("open", "")]


def test_a_slow_viewer_may_finish_while_nobody_has_their_place(site):
    online = site(viewers=1)
    token = online.begin("ann", 1).json["token"]
    online.now += 3600
    online.begin("bob", 2)
    assert online.statuses()[0] == ("abandoned", "")
    online.finish(token)
    assert online.statuses()[0] == ("accepted", "")


def test_a_viewer_who_asks_again_gets_their_unfinished_task_back(site):
    online = site(max_tasks=1)
    token = online.begin("ann", 2).json["token"]
    online.vote(token, 0)
    for task, wait in [(2, 0), (None, 0), (None, 3600)]:
        online.now += wait
        again = online.begin("ann", task)
        assert (again.status_code, again.json["token"], again.json["done"]) == (201, token, 1)
    assert online.statuses() == [("open", "")]


def test_a_viewer_whose_task_went_to_another_gets_a_new_one(site):
    online = site(viewers=1)
    token = online.begin("ann", 1).json["token"]
    online.now += 3600
    online.begin("bob", 1)
    assert online.begin("ann").json["token"] != token
    assert [status for status, _ in online.statuses()] == ["abandoned", "open", "open"]


@pytest.mark.parametrize(("looks", "statuses"), [(False, (201, 410)), (True, (409, 200))])
def test_only_a_viewer_who_asked_for_an_image_keeps_their_place(site, looks, statuses):
    online = site(max_viewers=1)
    image = f"/tasks/{online.begin('ann').json['token']}/0/a"
    if looks:
        online.client.get(image)
    online.now += UNSEEN_SECONDS + 1
    assert (online.begin("bob").status_code, online.client.get(image).status_code) == statuses


@pytest.mark.parametrize(("screen", "ratio"), [((1366, 768), 0.67), ((1280, 720), 1.2)])
def test_zooming_out_during_a_task_does_not_reject_it(site, screen, ratio):
    online, size = site(), dict(zip(("screen_width", "screen_height"), screen, strict=True))
    token = online.begin("ann", **size, pixel_ratio=ratio / 0.67).json["token"]
    online.finish(token, **size, pixel_ratio=ratio * 0.8)
    assert online.statuses() == [("accepted", "")]


@pytest.mark.parametrize(("width", "ratio", "status"), [(1366, 1, 200), (1366, 0.5, 200), (1280, 1, 403)])
def test_a_screen_can_be_tested_before_a_task_by_the_same_rule(site, width, ratio, status):
    online, display = site(), {"screen_width": width, "pixel_ratio": ratio}
    assert online.client.post("/screen", json=online.display | display).status_code == status
    assert online.statuses() == []
    assert (online.begin("ann", **display).status_code == 201) == (status == 200)


def test_a_small_screen_takes_no_task(site):
    online = site()
    refused = online.begin("ann", screen_width=1280, screen_height=720)
    assert (refused.status_code, online.statuses()) == (403, [])
    assert "1366 × 768" in refused.json["error"]


def test_a_screen_must_have_room_for_the_images(site):
    laptop = {"screen_width": 1366, "screen_height": 768}
    assert "1584 × 804" in site(mode="lab", magnify=8).begin("ann", **laptop).json["error"]
    assert site(mode="lab", magnify=8, flip=True).begin("ann", **laptop).status_code == 201


def test_scrolling_can_be_allowed_and_is_recorded(site):
    online = site(min_visible=0.4)
    online.work("ann", window_height=47)
    assert online.statuses() == [("accepted", "")]
    assert {row[0] for row in online.study.rows("SELECT visible FROM votes")} == {0.5}


def test_viewers_and_their_tasks_can_be_capped(site):
    online = site(max_viewers=2, max_tasks=2)
    online.work("ann")
    left = online.begin("bob").json["token"]
    assert online.begin("cy").status_code == 409
    online.work("ann")
    assert online.begin("ann").status_code == 409
    online.now += 3600
    assert online.begin("cy").status_code == 201
    assert online.vote(left, 0).status_code == 410


def test_scripts_keep_their_type_whatever_the_registry_says(site, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    client = site().client
    types = [client.get(f"/static/study.{suffix}", buffered=True).mimetype for suffix in ("js", "css")]
    assert types == ["text/javascript", "text/css"]


@pytest.mark.parametrize(
    ("screen", "fits"),
    [((1366, 768, 1), True), ((1365, 768, 1), False), ((1093, 614, 1.25), True), ((932, 430, 3), False)],
)
def test_screens_are_measured_in_physical_pixels(screen, fits):
    assert ServingRules().fits(*screen) == fits


def test_a_vote_is_stored_once_and_in_turn(site):
    online = site()
    token = online.begin("ann").json["token"]
    assert [online.vote(token, 0, choice).json["done"] for choice in "bba"] == [1, 1, 1]
    assert online.vote(token, 2).status_code == 409
    assert [tuple(row) for row in online.study.rows("SELECT position, choice FROM votes")] == [(0, "b")]
    code = online.finish(token)["code"]
    assert online.vote(token, 11).json["code"] == online.client.get(f"/tasks/{token}").json["code"] == code
    assert online.vote(token, 12).status_code == 409


def test_a_task_is_reached_by_its_token_alone(site):
    online = site()
    token = online.begin("ann", 1).json["token"]
    assert token not in online.begin("bob", 1).text
    for guess in ("1", "ann", token[:-1]):
        assert online.vote(guess, 0).status_code == 404
        assert online.client.get(f"/tasks/{guess}/0/a").status_code == 404
    assert not online.study.rows("SELECT * FROM votes")


def test_only_the_documented_routes_exist_and_no_file_is_served_by_name(site):
    online = site()
    routes = {re.sub("<[^>]*>", "*", rule.rule) for rule in online.client.application.url_map.iter_rules()}
    assert routes == {
        "/",
        "/static/*",
        "/screen",
        "/tasks",
        "/tasks/*",
        "/tasks/*/consent",
        "/tasks/*/*",
        "/tasks/*/*/*",
    }
    token, file = online.begin("ann").json["token"], online.study.rows("SELECT file FROM images")[0][0]
    for path in (
        "study.sqlite",
        file,
        "static/../../schema.sql",
        f"tasks/{token}/12/a",
        f"tasks/{token}/0/c",
    ):
        assert online.client.get(f"/{path}").status_code == 404
    assert online.client.get("/tasks").status_code == 405


def test_nothing_but_the_pixels_tells_images_apart(site):
    online = site()
    state = online.begin("ann").json
    assert set(state) == {"token", "pairs", "done", "code"}
    assert not re.search("noise|jpeg|level|camera", online.client.get("/").text)
    headers = {}
    for position, images in enumerate(online.shown(state["token"])):
        for side, image in zip("ab", images, strict=True):
            response = online.client.get(f"/tasks/{state['token']}/{position}/{side}")
            with Image.open(io.BytesIO(response.data)) as picture:
                assert np.array_equal(picture, read_image(online.study.folder / image["file"]))
                assert not picture.info
                headers.setdefault(picture.mode, set()).add(str(response.headers))
    assert all(len(distinct) == 1 for distinct in headers.values())  # the length is among them


@pytest.mark.parametrize(
    "change", [{"choice": "c"}, {"switches": 9}, {"seconds": -1}, {"seconds": "5"}, {"display": {}}]
)
def test_a_malformed_vote_is_refused(site, change):
    online = site()
    path = f"/tasks/{online.begin('ann').json['token']}/0"
    vote = {"choice": "a", "seconds": 5, "switches": 8, "display": online.display}
    assert online.client.put(path, json=vote | change).status_code == 400
    assert online.client.put(path, json=vote).json["done"] == 1


def test_requests_are_limited_in_size_and_kind(site):
    online = site()
    assert online.begin("x" * 3000).status_code == 413
    assert online.begin("=1+1").status_code == 400
    assert online.client.post("/tasks", data={"viewer": "ann"}).status_code == 415
    assert online.client.post("/tasks", data="{", content_type="application/json").status_code == 400
    assert online.statuses() == []
