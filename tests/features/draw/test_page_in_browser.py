"""The HTML page in real headless Chromium."""

import os
import shutil

import pyarrow as pa
import pytest

import simsql

from helpers import graph_of

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
CHAIN = "(hr:HR)-->(e:Engineer)-->(b:Biologist)"


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        give_up(f"no browser: none of {', '.join(BROWSERS)} is on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("playwright, which drives the browser, is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the page of a result. It must ask for nothing but itself, and run without a complaint."""
    context, path = browser.new_context(offline=True), tmp_path / "matches.html"
    page, requests, complaints = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(complaint))

    def open_page(result):
        result.draw(path)
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert (requests, complaints) == ([path.as_uri()], [])


@pytest.fixture
def people(hiring):
    return simsql.Graph(hiring[1], hiring[3])


def names(page, which=".node"):
    return page.locator(f"#stage {which} > text:first-of-type").all_text_contents()


def test_stepping_through_matches(opened, people):
    page = opened(people.match(CHAIN, "isomorphism"))
    assert names(page) == ["Ada", "Cleo", "Eve"] and page.is_disabled("#previous")
    page.click("#next")
    assert names(page) == ["Ada", "Cleo", "Finn"]
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert names(page) == ["Ben", "Dev", "Finn"] and page.is_disabled("#next")
    page.select_option("#step", index=0)
    assert names(page) == ["Ada", "Cleo", "Eve"]


def test_a_relation_steps_through_its_connected_parts(opened, people):
    page = opened(people.match("(hr:HR)-->(b:Biologist)"))
    assert page.locator("option").all_text_contents() == [f"Component {n}: 2 nodes, 1 edge" for n in (1, 2)]
    assert names(page) == ["Ada", "Eve"]
    page.select_option("#step", index=1)
    assert names(page) == ["Ben", "Gus"]


def test_inspecting_nodes(opened, people):
    page = opened(people.match(CHAIN))
    page.locator("#stage .node", has_text="Cleo").click()
    assert page.locator("#facts > *").all_inner_texts() == ["matches", "e", "labels", "Engineer", "age", "29"]
    assert page.locator("#edges li").all_inner_texts() == ["← Ada", "→ Eve", "→ Finn"]
    page.locator("#edges button", has_text="Finn").click()
    assert page.inner_text("#name") == "Finn"
    page.locator("#pattern .node").first.press("Enter")
    assert names(page, ".node:not(.faded)") == ["Ada", "Ben"]
    page.keyboard.press("Escape")
    assert page.is_visible("#hint") and not names(page, ".faded")


def test_searching_and_inspecting_edges(opened):
    edges = pa.table({"src": [1, 1, 3], "dst": [2, 2, 4], "amount": [70, 50, 9]})
    nodes = pa.table(
        {"id": [1, 2, 3, 4], "name": ["Ada", "Ben", "Cleo", "Dev"], "city": ["Rome"] * 3 + ["Oslo"]}
    )
    page = opened(simsql.Graph(edges, nodes).match("(a)-->(b)"))
    page.click("#stage .chip")
    assert page.inner_text("#name") == "Ada → Ben"
    assert page.locator("dd").all_inner_texts() == ["(a)-->(b)", "2", "50", "70"]
    page.fill("#search", "rome")
    assert page.inner_text("#tally").startswith("3 found") and names(page, ".hit") == ["Ada", "Ben"]
    page.fill("#search", "OSL")
    page.press("#search", "ArrowRight")
    assert page.locator("#found li").all_inner_texts() == ["Dev in component 2"] and not names(page, ".hit")
    page.press("#search", "Enter")
    assert names(page, ".hit") == ["Dev"] and page.locator("dd").all_inner_texts() == [
        "4",
        "b",
        "Dev",
        "Oslo",
    ]
    page.click("#stage .edge")
    assert page.locator("#facts > *").all_inner_texts()[2:] == ["amount", "9"]


def test_markup_stays_text(opened):
    ids = ["</script><img src=x>", "</template><!-- $data"]
    label = '</title></svg><b onclick="alert(1)">'
    page = opened(graph_of([(ids[0], label)], [(*ids, label)]).match(f"(`<u>`:`{label}`)-->(b)"))
    assert names(page) == ids and label in page.title() and label in page.inner_text("h1")
    page.locator("#stage .node").first.click()
    assert page.inner_text("#name") == ids[0]
    assert page.locator("dd").all_inner_texts() == ["<u>", label]
    assert page.inner_text("#edges") == f"→ {label} {ids[1]}"
    assert page.locator("img, b, u").count() == 0


def test_a_capped_page_says_so(opened):
    with pytest.warns(simsql.SimsqlWarning):
        page = opened(graph_of([], [(v, -v) for v in range(1, 251)]).match("(a)-->(b)", "isomorphism"))
    assert page.inner_text("#cut") == "Showing only 200 of 250 matches."
    assert page.locator("option").count() == 200


def test_an_empty_answer(opened, people):
    page = opened(people.match("(a:Chemist)"))
    page.click("#pattern .node")
    assert page.inner_text("#stage") == "No match." and page.is_disabled("#next")
