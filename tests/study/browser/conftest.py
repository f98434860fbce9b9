"""The pages in headless Chromium. Set STIQE_SCREENSHOTS to a folder to keep pictures of them."""

import os
import shutil
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.exceptions import NotFound
from werkzeug.serving import make_server

from stiqe.study.database import Study

OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
OFFLINE += ["--disable-component-update", "--disable-sync"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=OFFLINE)


@pytest.fixture
def zoomable(browser, program, tmp_path):
    """``zoomable(screen, scale)`` gives a page with nothing emulated, and a function that sets Chromium's zoom."""
    contexts = []

    def launch(screen, scale):
        flags = [f"--screen-info={{{screen} devicePixelRatio={scale}}}", "--start-maximized", *OFFLINE]
        context = browser.browser_type.launch_persistent_context(
            tmp_path / "profile", executable_path=program("chromium"), args=flags, no_viewport=True
        )
        contexts.append(context)
        settings, page = context.pages[0], context.new_page()
        settings.goto("chrome://settings/appearance")

        def zoom(factor):
            settings.evaluate("factor => chrome.settingsPrivate.setDefaultZoom(factor)", factor)
            page.wait_for_function("ratio => Math.abs(devicePixelRatio - ratio) < 0.01", arg=scale * factor)

        return page, zoom

    yield launch
    for context in contexts:
        context.close()


@pytest.fixture(scope="session")
def short_study(tmp_path_factory, stiqe_cli):
    """Tasks of two pairs and a check. Each test takes a task of its own."""
    folder = tmp_path_factory.mktemp("short") / "study"
    flags = "--impairments", "noise", "--task-size", 2, "--checks", 1, "-j1", "-o", folder
    assert stiqe_cli("study", "design", "sample:hopper", *flags).exit_code == 0
    return folder


@pytest.fixture
def own_study(short_study, tmp_path):
    return shutil.copytree(short_study, tmp_path / "own")


@pytest.fixture
def proxied(site, own_study):
    """``proxied(**rules)`` is the study's address behind a proxy that strips a prefix, without the last slash."""
    servers = []

    def start(**rules):
        application = site(own_study, **{"min_seconds": 0} | rules).client.application

        def proxy(environ, respond):
            prefix, found, rest = environ["PATH_INFO"].partition("/lab/study")
            target = application if found and not prefix else NotFound()
            return target(environ | {"PATH_INFO": rest or "/"}, respond)

        servers.append(make_server("127.0.0.1", 0, proxy, threaded=True))
        threading.Thread(target=servers[-1].serve_forever, args=[0.05]).start()
        return f"http://127.0.0.1:{servers[-1].port}/lab/study"

    yield start
    for server in servers:
        server.shutdown()


@pytest.fixture
def visit(browser):
    """Opens a page whose clock moves only when the test moves it."""
    contexts, errors = [], []

    def open_page(url, width=1440, height=900, ratio=1, window=None, prepare=None):
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=window or size, screen=size, device_scale_factor=ratio))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.clock.install(time=0)
        page.clock.pause_at(60)
        # A page's first route turns interception on, and a request can overtake that in a page that is already
        # open. This route matches nothing, but it makes those that a test adds later take effect at once.
        page.route("**/never-requested", lambda route: route.abort())
        if prepare:
            prepare(page)
        page.goto(url, wait_until="commit" if prepare else "load")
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


def flip_and_choose(page, folder, viewer, positions=range(3)):
    for position in positions:
        wait_for_pair(page, position + 1)
        page.keyboard.press("Space")
        images = shown(folder, viewer, position)
        page.click(f"#choose-{min('ab', key=lambda side: images[side]['level'])}")
    expect(page.locator("#finished")).to_be_visible()


@pytest.fixture
def ui():
    """The steps and look-ups that the tests share."""
    steps = picture, visible, wait_for_pair, shown, votes, flip_and_choose
    return SimpleNamespace(**{step.__name__: step for step in steps})
