"""Visits that go well, in each presentation and from each platform."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from stiqe.images.files import read_image

LAPTOP_WINDOW = {"width": 1366, "height": 640}  # what a browser leaves of 1366 × 768


def assert_pixel_for_pixel(page, side, file, ratio, factor=1):
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    box, image = page.locator(f"#image-{side}").bounding_box(), read_image(file)
    image = image.repeat(factor, axis=0).repeat(factor, axis=1)
    top, left = round(box["y"] * ratio), round(box["x"] * ratio)
    assert np.array_equal(screen[top : top + image.shape[0], left : left + image.shape[1]], image)


def test_an_online_task_from_welcome_to_code(ui, short_study, serve, visit, stiqe_cli, tmp_path):
    server = serve(short_study, "--min-seconds", 0)
    page = visit(f"{server.url}?task=1&viewer=W1")
    expect(page.locator("#viewer")).to_have_value("W1")
    ui.picture(page, "welcome")
    page.click("#start")
    ui.wait_for_pair(page, 1)
    ui.picture(page, "online")
    assert ui.visible(page) == ["a"] and page.locator("#choose-a").is_disabled()
    assert_pixel_for_pixel(page, "a", short_study / ui.shown(short_study, "W1", 0)["a"]["file"], 1)

    page.click("#switch")
    page.clock.run_for(999)
    page.keyboard.press("b")  # ignored, in the blank
    assert ui.visible(page) == []
    page.clock.run_for(1)
    assert ui.visible(page) == ["b"]
    assert_pixel_for_pixel(page, "b", short_study / ui.shown(short_study, "W1", 0)["b"]["file"], 1)

    page.reload()
    ui.wait_for_pair(page, 1)
    expect(page.locator("#switches")).to_have_text("7 switches left")
    for _ in range(7):
        page.keyboard.press("Space")
        page.clock.run_for(1000)
    assert ui.visible(page) == ["a"]
    page.keyboard.press("Space")
    page.clock.run_for(1000)
    assert ui.visible(page) == [] and page.locator("#switch").is_disabled()
    ui.picture(page, "no-switches")

    for position in range(3):
        if position:
            ui.wait_for_pair(page, position + 1)
            page.click("#switch")
            page.clock.run_for(3000)
        images = ui.shown(short_study, "W1", position)
        page.click(f"#choose-{min('ab', key=lambda side: images[side]['level'])}")
    expect(page.locator("#finished")).to_be_visible()
    page.reload()
    expect(page.locator("#finished")).to_be_visible()
    ui.picture(page, "finished")

    stored = ui.votes(short_study, "W1")
    assert [(vote["switches"], vote["seconds"]) for vote in stored] == [(8, 10), (1, 3), (1, 3)]
    assert (stored[0]["screen_width"], stored[0]["screen_height"], stored[0]["color_depth"]) == (
        1440,
        900,
        24,
    )
    (tmp_path / "batch.csv").write_text(f"code\n{page.inner_text('#code')}\n", encoding="utf-8")
    assert ",accepted," in stiqe_cli("study", "verify", short_study, tmp_path / "batch.csv").stdout


def test_a_lab_task_by_keyboard_on_a_scaled_screen(ui, short_study, serve, visit):
    page = visit(serve(short_study, "--mode", "lab").url, 1280, 720, ratio=1.5)
    page.fill("#viewer", "P1")
    ui.picture(page, "lab-welcome")
    page.keyboard.press("Enter")
    ui.wait_for_pair(page, 1)
    ui.picture(page, "lab")
    for side, image in ui.shown(short_study, "P1", 0).items():
        assert_pixel_for_pixel(page, side, short_study / image["file"], 1.5)
    page.clock.run_for(9999)
    assert ui.visible(page) == ["a", "b"]
    page.clock.run_for(1)
    assert ui.visible(page) == []
    page.reload()
    ui.wait_for_pair(page, 1)
    assert ui.visible(page) == []
    page.keyboard.press("0")
    ui.wait_for_pair(page, 2)

    page.route("**/tasks/*/1", lambda route: route.abort())
    page.keyboard.press("1")
    expect(page.locator("#offline")).to_be_visible()
    page.unroute("**/tasks/*/1")
    page.clock.run_for(1500)
    ui.wait_for_pair(page, 3)
    expect(page.locator("#offline")).to_be_hidden()
    page.keyboard.press("ArrowRight")
    page.click("#leave")
    expect(page.locator("#viewer")).to_have_value("")
    assert [vote["choice"] for vote in ui.votes(short_study, "P1")] == ["b", "a", "b"]


def test_a_prolific_visit_on_a_laptop_from_consent_to_redirect(
    ui, own_study, serve, proxied, visit, write_file
):
    texts = {
        "consent": "We store your choices & <b>nothing</b> else.\n\n<script>alert(1)</script> {{ 7 * 7 }} Grüße",
        "instructions": "Choose the <i>sharper</i> image.",
        "closing": "</p>That was all. Write to us at <lab@example.org>.",
    }
    flags = [part for kind, text in texts.items() for part in (f"--{kind}", write_file(f"{kind}.txt", text))]
    done = proxied() + "/static/study.css?cc=C1ABC"  # stands for the platform
    flags += ["--flip", "--min-seconds", 0, "--completion-code", "C1ABC", "--completion-url", done]
    url = serve(own_study, *flags).url + "?PROLIFIC_PID=5f3c&STUDY_ID=1&SESSION_ID=2"
    page = visit(url, 1366, 768, window=LAPTOP_WINDOW)
    expect(page.locator("#consent")).to_be_visible()
    assert page.inner_text("#consent .own") == texts["consent"]
    ui.picture(page, "consent")
    page.click("#decline")
    expect(page.locator("#declined")).to_contain_text("return your submission on Prolific")
    ui.picture(page, "declined")
    expect(page.locator("#start")).to_be_hidden()
    page.click("#back")
    page.click("#agree")
    assert page.inner_text("#welcome .own") == texts["instructions"]
    assert page.input_value("#viewer") == "5f3c" and not page.is_editable("#viewer")
    ui.picture(page, "laptop-welcome")
    page.click("#start")
    ui.wait_for_pair(page, 1)
    for side in "ba" * 5:
        page.keyboard.press("Space")
        assert ui.visible(page) == [side]
    ui.picture(page, "laptop-flip")
    assert_pixel_for_pixel(page, "a", own_study / ui.shown(own_study, "5f3c", 0)["a"]["file"], 1)
    ui.flip_and_choose(page, own_study, "5f3c")
    assert (page.inner_text("#closing"), page.inner_text("#code")) == (texts["closing"], "C1ABC")
    ui.picture(page, "closing")
    page.click("#return")
    expect(page).to_have_url(done)
    first = ui.votes(own_study, "5f3c")[0]
    assert [first[key] for key in ("status", "presentation", "switches", "consent")] == [
        "accepted",
        "flip",
        11,
        1,
    ]


@pytest.mark.parametrize(
    ("screen", "rules", "factor"),
    [((1440, 900, 2), {}, 2), ((1920, 1080, 1.75), {"magnify": 3}, 3)],
)
def test_a_dense_screen_magnifies_by_a_whole_number(ui, own_study, proxied, visit, screen, rules, factor):
    url = proxied(flip=True, **rules)
    page = visit(f"{url}?viewer=D1", *screen)
    page.click("#start")
    ui.wait_for_pair(page, 1)
    ui.picture(page, f"dense-{screen[2]}")
    assert_pixel_for_pixel(
        page, "a", own_study / ui.shown(own_study, "D1", 0)["a"]["file"], screen[2], factor
    )
    ui.flip_and_choose(page, own_study, "D1")
    assert {(vote["status"], vote["magnification"]) for vote in ui.votes(own_study, "D1")} == {
        ("accepted", factor)
    }


def test_a_window_that_would_hide_part_of_the_image_takes_no_vote(ui, own_study, proxied, visit):
    url = proxied(flip=True)
    page = visit(f"{url}?viewer=S1", 1366, 768, window=LAPTOP_WINDOW)
    page.click("#start")
    ui.wait_for_pair(page, 1)
    page.keyboard.press("Space")
    page.evaluate("document.fullscreenElement && document.exitFullscreen()")
    page.set_viewport_size({"width": 1366, "height": 300})
    expect(page.locator("#too-small")).to_be_visible()
    ui.picture(page, "too-small")
    page.keyboard.press("a")
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator("#too-small")).to_be_hidden()
    assert ui.visible(page) == ["b"] and not ui.votes(own_study, "S1")


def test_a_task_in_another_sites_frame_waits_for_room(proxied, visit):
    page = visit(proxied().removesuffix("/lab/study"), 1366, 768)
    page.set_content(
        f'<iframe src="{proxied()}?workerId=F1&assignmentId=1" width="1200" height="400"></iframe>'
    )
    frame = page.frame_locator("iframe")
    frame.locator("#start").click()
    expect(frame.locator("#too-small")).to_be_visible()
    page.evaluate("document.querySelector('iframe').height = 600")
    expect(frame.locator("#count")).to_have_text("Pair 1 of 3")
    page.clock.run_for(1000)
    expect(frame.locator("#image-a")).to_be_visible()
    expect(frame.locator("#too-small")).to_be_hidden()


def test_a_redirect_needs_no_click_unless_there_is_a_text_to_read(ui, own_study, proxied, visit):
    done = proxied() + "/static/study.css?cc=1"
    page = visit(proxied(flip=True, completion_url=done) + "?viewer=R1")
    page.click("#start")
    ui.flip_and_choose(page, own_study, "R1")
    expect(page.locator("#code")).to_be_hidden()
    page.clock.run_for(3000)
    expect(page).to_have_url(done)


def test_mechanical_turk_previews_begin_nothing_and_accepted_hits_can_be_submitted(
    ui, own_study, proxied, visit
):
    url = proxied(flip=True)
    page = visit(url)
    for query in ("hitId=H&assignmentId=ASSIGNMENT_ID_NOT_AVAILABLE", "PROLIFIC_PID={{%PROLIFIC_PID%}}"):
        page.goto(f"{url}?{query}")
        expect(page.locator("#preview")).to_be_visible()
        expect(page.locator("#start")).to_be_hidden()
    ui.picture(page, "preview")
    page.goto(f"{url}?assignmentId=A1&workerId=W9&turkSubmitTo=https%3A%2F%2Fwww.mturk.com")
    page.click("#start")
    ui.flip_and_choose(page, own_study, "W9")
    ui.picture(page, "mturk")
    # The form is read and not sent.
    action, fields = page.evaluate("[submit.action, Object.fromEntries(new FormData(submit))]")
    assert action == "https://www.mturk.com/mturk/externalSubmit"
    assert fields == {"assignmentId": "A1", "code": page.inner_text("#code")}
    page.goto(f"{url}?assignmentId=A2&workerId=W9")
    expect(page.locator("#start")).to_be_visible()
