"""The pages in headless Chromium. Set STIQE_SCREENSHOTS to a folder to keep pictures of them."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from stiqe.images.files import read_image
from stiqe.study.database import Study

OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
OFFLINE += ["--disable-component-update", "--disable-sync"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=OFFLINE)


@pytest.fixture(scope="module")
def short_study(tmp_path_factory, stiqe_cli):
    """Tasks of two pairs and a check. Each test takes a task of its own."""
    folder = tmp_path_factory.mktemp("short") / "study"
    flags = "--impairments", "noise", "--task-size", 2, "--checks", 1, "-j1", "-o", folder
    assert stiqe_cli("study", "design", "sample:hopper", *flags).exit_code == 0
    return folder


@pytest.fixture
def visit(browser):
    """Opens a page whose clock moves only when the test moves it."""
    contexts, errors = [], []

    def open_page(url, width=1440, height=900, ratio=1):
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=size, screen=size, device_scale_factor=ratio))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.clock.install(time=0)
        page.clock.pause_at(60)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors


def picture(page, name):
    if folder := os.environ.get("STIQE_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def visible(page):
    return [side for side in "ab" if page.locator(f"#image-{side}").is_visible()]


def wait_for_pair(page, number):
    expect(page.locator("#count")).to_have_text(f"Pair {number} of 3")
    page.clock.run_for(1000)
    expect(page.locator("#prompt")).not_to_have_text("Loading…")


def shown(folder, viewer, position):
    query = (
        "SELECT file, level FROM shown JOIN assignments ON assignments.id = assignment"
        " JOIN images ON images.id = {} WHERE viewer = ? AND position = ?"
    )
    with Study(folder) as study:
        return {side: study.rows(query.format(side), viewer, position)[0] for side in "ab"}


def votes(folder, viewer):
    with Study(folder) as study:
        query = "SELECT * FROM votes JOIN assignments ON id = assignment WHERE viewer = ? ORDER BY position"
        return study.rows(query, viewer)


def assert_pixel_for_pixel(page, side, file, ratio):
    screen = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    box, image = page.locator(f"#image-{side}").bounding_box(), read_image(file)
    top, left = round(box["y"] * ratio), round(box["x"] * ratio)
    assert np.array_equal(screen[top : top + image.shape[0], left : left + image.shape[1]], image)


def test_an_online_task_from_welcome_to_code(short_study, serve, visit, stiqe_cli, tmp_path):
    server = serve(short_study, "--min-seconds", 0)
    page = visit(f"{server.url}?task=1&viewer=W1")
    expect(page.locator("#viewer")).to_have_value("W1")
    picture(page, "welcome")
    page.click("#start")
    wait_for_pair(page, 1)
    picture(page, "online")
    assert visible(page) == ["a"] and page.locator("#choose-a").is_disabled()
    assert_pixel_for_pixel(page, "a", short_study / shown(short_study, "W1", 0)["a"]["file"], 1)

    page.click("#switch")
    page.clock.run_for(999)
    page.keyboard.press("b")  # ignored, in the blank
    assert visible(page) == []
    page.clock.run_for(1)
    assert visible(page) == ["b"]
    assert_pixel_for_pixel(page, "b", short_study / shown(short_study, "W1", 0)["b"]["file"], 1)

    page.reload()
    wait_for_pair(page, 1)
    expect(page.locator("#switches")).to_have_text("7 switches left")
    for _ in range(7):
        page.keyboard.press("Space")
        page.clock.run_for(1000)
    assert visible(page) == ["a"]
    page.keyboard.press("Space")
    page.clock.run_for(1000)
    assert visible(page) == [] and page.locator("#switch").is_disabled()
    picture(page, "no-switches")

    for position in range(3):
        if position:
            wait_for_pair(page, position + 1)
            page.click("#switch")
            page.clock.run_for(3000)
        images = shown(short_study, "W1", position)
        page.click(f"#choose-{min('ab', key=lambda side: images[side]['level'])}")
    expect(page.locator("#finished")).to_be_visible()
    page.reload()
    expect(page.locator("#finished")).to_be_visible()
    picture(page, "finished")

    stored = votes(short_study, "W1")
    assert [(vote["switches"], vote["seconds"]) for vote in stored] == [(8, 10), (1, 3), (1, 3)]
    assert (stored[0]["screen_width"], stored[0]["screen_height"], stored[0]["color_depth"]) == (
        1440,
        900,
        24,
    )
    (tmp_path / "batch.csv").write_text(f"code\n{page.inner_text('#code')}\n", encoding="utf-8")
    assert ",accepted," in stiqe_cli("study", "verify", short_study, tmp_path / "batch.csv").stdout


def test_a_lab_task_by_keyboard_on_a_scaled_screen(short_study, serve, visit):
    page = visit(serve(short_study, "--mode", "lab").url, 1280, 720, ratio=1.5)
    page.fill("#viewer", "P1")
    picture(page, "lab-welcome")
    page.keyboard.press("Enter")
    wait_for_pair(page, 1)
    picture(page, "lab")
    for side, image in shown(short_study, "P1", 0).items():
        assert_pixel_for_pixel(page, side, short_study / image["file"], 1.5)
    page.clock.run_for(9999)
    assert visible(page) == ["a", "b"]
    page.clock.run_for(1)
    assert visible(page) == []
    page.reload()
    wait_for_pair(page, 1)
    assert visible(page) == []
    page.keyboard.press("0")
    wait_for_pair(page, 2)

    page.route("**/tasks/*/1", lambda route: route.abort(), times=1)
    page.keyboard.press("1")
    expect(page.locator("#offline")).to_be_visible()
    page.clock.run_for(1500)
    wait_for_pair(page, 3)
    expect(page.locator("#offline")).to_be_hidden()
    page.keyboard.press("ArrowRight")
    page.click("#leave")
    expect(page.locator("#viewer")).to_have_value("")
    assert [vote["choice"] for vote in votes(short_study, "P1")] == ["b", "a", "b"]


def test_a_small_screen_is_turned_away(short_study, serve, visit):
    page = visit(serve(short_study).url, 1280, 720)
    page.click("#start")
    expect(page.locator("#refusal")).to_contain_text("at least 1440 × 900")
    picture(page, "refused")
