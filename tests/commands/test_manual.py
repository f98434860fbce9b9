"""What `make docs` cannot see: references to the manual from outside it, and the list of public names."""

import re
from pathlib import Path

import pytest

import stiqe

ROOT = Path(__file__).parents[2]
SOURCES = ("stiqe", "estimators", "impairments", "configs", "benchmarks", "examples", "tests")


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def exists(address):
    path, _, anchor = address.partition("#")
    return (ROOT / path).exists() and (not anchor or anchor in anchors(ROOT / path))


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md", "CHANGELOG.md"])
def test_every_link_leads_to_a_file_and_its_heading(name):
    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", (ROOT / name).read_text(encoding="utf-8"))
    assert [link for link in links if not exists(name + link if link[0] == "#" else link)] == []


def test_every_page_that_the_source_names_exists():
    files = [file for folder in SOURCES for file in (ROOT / folder).rglob("*.py")]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", file.read_text("utf-8"))}
    assert named
    assert [page for page in named if not exists(page)] == []


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\| (`.+?) \|", page, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(stiqe.__all__)
