"""What the README and the recipes offer for finding cycles gives just the nodes and edges on cycles."""

import re
import shlex

import pytest

from doc_examples import COMMAND
from helpers import ROOT

# Two circles, and a chain through 5 from one to the other.
PAYMENTS = [(1, 2), (2, 1), (2, 5), (5, 3), (3, 4), (4, 3)]


def arguments(page, words):
    """Those of the page's one command that has `words`, up to where it names its graph."""
    commands = [command for command, _ in COMMAND.findall((ROOT / page).read_text(encoding="utf-8"))]
    [command] = [command for command in commands if words in command]
    return shlex.split(re.search(r"simsql (.*?)--edges", command.replace("\\\n", ""), re.DOTALL)[1])


@pytest.fixture
def linked_circles(tmp_path):
    (edges := tmp_path / "e.csv").write_text(
        "src,dst,amount\n" + "".join(f"{v},{x},9500\n" for v, x in PAYMENTS)
    )
    (nodes := tmp_path / "n.csv").write_text(
        "id,name,country\n" + "".join(f"{v},N{v},NL\n" for v in range(1, 6))
    )
    return "--edges", edges, "--nodes", nodes, "--format", "csv"


@pytest.mark.parametrize(
    ("page", "words", "columns", "rows"),
    [
        ("README.md", "amount > 9000", slice(1), ["1", "2", "3", "4"]),
        ("docs/recipes.md", "--emit components", slice(3), ["1,a,1", "1,a,2", "2,a,3", "2,a,4"]),
        ("docs/recipes.md", "RETURN m", slice(1), ["1", "2", "3", "4"]),
        ("docs/recipes.md", "--emit edges", slice(3, 5), ["1,2", "2,1", "3,4", "4,3"]),
    ],
)
def test_a_chain_between_two_circles_is_left_out(cli, linked_circles, page, words, columns, rows):
    printed = cli(*arguments(page, words), *linked_circles).out.splitlines()[1:]
    assert [",".join(line.split(",")[columns]) for line in printed] == rows


def test_the_picture_has_the_two_circles_apart(cli, linked_circles):
    drawn = cli(*arguments("docs/pictures.md", "rings.svg")[:-2], *linked_circles[:4]).out
    assert drawn.count("2 nodes, 2 edges") == 2 and "N5" not in drawn


def test_200_of_debians_packages_are_on_a_cycle(cli, shared):
    ran = cli(*arguments("docs/recipes.md", "RETURN m"), "--edges", shared / "data/debian/depends.parquet")
    packages = ran.out.split()[1:]
    assert len(set(packages)) == len(packages) == 200 and "libc6" in packages
