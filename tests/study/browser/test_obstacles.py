"""Visits that meet an obstacle: a small screen or window, a silent network, a restart, or no task left."""

import pytest
from playwright.sync_api import expect

from stiqe.study.database import Study
from stiqe.study.serving.texts import store_texts


@pytest.fixture
def with_consent(own_study):
    with Study(own_study, writing=True) as study:
        store_texts(study, {"consent": "We store your choices."})


def tasks(folder):
    with Study(folder) as study:
        return [tuple(row) for row in study.rows("SELECT viewer, status FROM assignments ORDER BY id")]


def resize(page, width, height):
    page.evaluate("document.fullscreenElement && document.exitFullscreen()")
    page.set_viewport_size({"width": width, "height": height})


def withhold(page, pattern, *, reaches_server=False):
    """Leaves the first such request unanswered, and returns a function that waits until it has been made."""
    held = []

    def hold(route):
        if held:
            return route.continue_()
        if reaches_server:
            route.fetch()
        return held.append(route)

    def wait():
        while not held:
            page.wait_for_timeout(20)

    page.route(pattern, hold)
    return wait


@pytest.mark.parametrize(("screen", "scale"), [("1366x768", 1), ("1920x1080", 1.5)])
def test_a_viewer_who_zooms_out_as_told_is_accepted(ui, own_study, proxied, zoomable, screen, scale):
    page, zoom = zoomable(screen, scale)
    page.goto(proxied(flip=True) + "?viewer=Z1")
    page.click("#start")
    expect(page.locator("#image-a")).to_be_visible()
    page.evaluate("document.fullscreenElement && document.exitFullscreen()")
    devtools = page.context.new_cdp_session(page)
    window = devtools.send("Browser.getWindowForTarget")["windowId"]

    def set_window(**bounds):
        devtools.send("Browser.setWindowBounds", {"windowId": window, "bounds": bounds})

    set_window(windowState="normal")
    set_window(width=round(512 / scale) + 250, height=720)
    expect(page.locator("#zoom-out")).to_be_visible()
    ui.picture(page, f"zoom-notice-{scale}")
    zoom(0.67)
    expect(page.locator("#too-small")).to_be_hidden()
    ui.picture(page, f"zoomed-{scale}")
    for position in range(3):
        expect(page.locator("#count")).to_have_text(f"Pair {position + 1} of 3")
        page.click("#switch")
        images = ui.shown(own_study, "Z1", position)
        page.click(f"#choose-{min('ab', key=lambda side: images[side]['level'])}")
    expect(page.locator("#finished")).to_be_visible()
    for vote in ui.votes(own_study, "Z1"):
        assert vote["screen_width"] * vote["pixel_ratio"] < 1366 and vote["status"] == "accepted"
    set_window(windowState="maximized")
    page.wait_for_function("innerWidth > screen.width")
    page.click("#again")  # the browser keeps its zoom
    expect(page.locator("#count")).to_have_text("Pair 1 of 3")


@pytest.mark.parametrize("screen", [(390, 844, 3), (1280, 720, 1)])
def test_a_small_screen_is_turned_away_before_the_consent(ui, with_consent, proxied, visit, screen):
    page = visit(proxied() + "?PROLIFIC_PID=5f3c", *screen)
    expect(page.locator("#unsuitable")).to_contain_text("at least 1366 × 768")
    expect(page.locator("#unsuitable .withdrawal")).to_be_visible()
    assert page.is_hidden("#consent") and page.evaluate("document.documentElement.scrollWidth") == screen[0]
    ui.picture(page, f"unsuitable-{screen[0]}")


def test_a_viewer_whose_window_has_no_room_takes_no_place(ui, own_study, proxied, visit):
    url = proxied(max_viewers=1)
    page = visit(f"{url}?PROLIFIC_PID=N1", window={"width": 1200, "height": 400})
    page.click("#start")
    expect(page.locator("#too-small")).to_be_visible()
    assert page.is_hidden("#zoom-out")  # it would add no height
    ui.picture(page, "no-room")
    other = visit(f"{url}?viewer=N2")
    other.click("#start")
    ui.wait_for_pair(other, 1)
    assert tasks(own_study) == [("N2", "open")]


def test_the_labs_timer_stops_behind_the_notice(ui, own_study, proxied, visit):
    page = visit(proxied(mode="lab") + "?viewer=L1")
    page.click("#start")
    ui.wait_for_pair(page, 1)
    page.clock.run_for(4000)
    resize(page, 900, 900)
    expect(page.locator("#too-small")).to_be_visible()
    page.clock.run_for(60_000)
    resize(page, 1440, 900)
    expect(page.locator("#too-small")).to_be_hidden()
    page.clock.run_for(5999)
    assert ui.visible(page) == ["a", "b"]
    page.clock.run_for(1)
    assert ui.visible(page) == []
    page.keyboard.press("1")
    ui.wait_for_pair(page, 2)
    assert ui.votes(own_study, "L1")[0]["seconds"] == 10


def test_requests_that_are_never_answered_are_repeated(ui, own_study, proxied, visit):
    page = visit(proxied(flip=True, max_tasks=1) + "?viewer=T1")
    start, image, vote = (
        withhold(page, f"**/{path}", reaches_server=True) for path in ("tasks", "tasks/*/0/b", "tasks/*/0")
    )

    def time_out(made):
        made()
        page.clock.run_for(10_000)
        expect(page.locator("#offline")).to_be_visible()
        ui.picture(page, "offline")
        page.clock.run_for(1500)

    page.click("#start")
    time_out(start)
    time_out(image)
    expect(page.locator("#image-a")).to_be_visible()
    page.keyboard.press("Space")
    page.keyboard.press("a")
    time_out(vote)
    ui.wait_for_pair(page, 2)
    expect(page.locator("#offline")).to_be_hidden()
    assert tasks(own_study) == [("T1", "open")] and len(ui.votes(own_study, "T1")) == 1


@pytest.mark.parametrize("file", ["stage.js", "study.css"])
def test_a_page_whose_own_file_never_arrives_reloads(ui, proxied, visit, file):
    waits = []
    page = visit(proxied(), prepare=lambda page: waits.append(withhold(page, f"**/static/{file}")))
    waits[0]()
    expect(page.locator("#loading")).to_be_visible()
    page.clock.run_for(10_000)
    expect(page.locator("#start")).to_be_visible()
    expect(page.locator("#offline")).to_be_hidden()


def test_a_viewer_goes_on_in_another_browser(ui, own_study, proxied, visit):
    url = proxied(flip=True) + "?viewer=B1"
    first = visit(url)
    first.click("#start")
    ui.wait_for_pair(first, 1)
    first.keyboard.press("Space")
    first.keyboard.press("a")
    ui.wait_for_pair(first, 2)
    second = visit(url)
    second.click("#start")
    ui.flip_and_choose(second, own_study, "B1", [1, 2])
    assert len(tasks(own_study)) == 1


@pytest.mark.parametrize("flags", [[], ["--no-flip"]])
def test_an_open_page_outlasts_a_restart(ui, own_study, serve, visit, flags):
    server = serve(own_study, "--flip", "--min-seconds", 0, "--completion-code", "C1")
    page = visit(f"{server.url}?viewer=K1")
    page.click("#start")
    ui.wait_for_pair(page, 1)
    for _ in range(10):
        page.keyboard.press("Space")
    server.kill()
    serve(own_study, "--port", server.url.strip("/").rpartition(":")[2], *flags)
    ui.flip_and_choose(page, own_study, "K1")
    assert page.inner_text("#code") == "C1"
    assert {(vote["status"], vote["presentation"]) for vote in ui.votes(own_study, "K1")} == {
        ("accepted", "flip")
    }


def test_the_code_stays_when_no_other_task_is_left(ui, own_study, with_consent, proxied, visit):
    page = visit(proxied(flip=True, max_tasks=2))
    page.click("#agree")
    page.fill("#viewer", "A1")
    for button in ("#start", "#again"):
        page.click(button)
        for position in range(3):
            ui.wait_for_pair(page, position + 1)
            page.keyboard.press("Space")
            page.keyboard.press("a")
        expect(page.locator("#finished")).to_be_visible()
    code = page.inner_text("#code")
    page.click("#again")
    expect(page.locator("#no-more")).to_contain_text("no task left")
    assert page.is_visible("#code") and page.inner_text("#code") == code and page.is_hidden("#start")
    expect(page.locator("#finished .earlier")).to_contain_text("1-")
    ui.picture(page, "no-more")


def test_whoever_starts_after_a_refusal_is_asked_for_consent(ui, own_study, with_consent, proxied, visit):
    page = visit(proxied())
    page.click("#agree")
    page.fill("#viewer", "=first")
    page.click("#start")
    expect(page.locator("#refusal")).to_be_visible()
    ui.picture(page, "refused")
    page.fill("#viewer", "second")
    page.click("#start")
    expect(page.locator("#consent")).to_be_visible()
    assert tasks(own_study) == []
    page.click("#agree")
    ui.wait_for_pair(page, 1)
    assert tasks(own_study) == [("second", "open")]
