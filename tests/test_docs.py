"""Every example in the README, docs/ and examples/ runs, and every link leads somewhere."""

import re

import pytest

from doc_examples import BLOCK, SPARK_PAGE, STORIES, name_of, run_page
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *STORIES]


@pytest.mark.parametrize("page", [page for page in PAGES if page != SPARK_PAGE], ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    run_page(page, tmp_path, monkeypatch)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-").lower() for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)


def test_the_readme_lists_every_page_and_each_story_runs_its_scripts():
    index = prose(ROOT / "README.md")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in index] == []
    for script in (ROOT / "examples").glob("*/*.py"):
        assert f"$ python {script.name}" in script.with_name("README.md").read_text(encoding="utf-8")
