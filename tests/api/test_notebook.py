"""An analyst's notebook from CSV to picture, in a real kernel.

The kernel's Python is SIMSQL_KERNEL_PYTHON, where CI has installed only the wheel and ipykernel; else this one.
"""

import json
import os
import shutil
import sys
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient

from helpers import ROOT

INSTALLED = os.environ.get("SIMSQL_KERNEL_PYTHON")
OTHER_FORMS = "[len(form) for form in (list(rings), rings.relation, rings.edges(True), rings.components())]"
SLOW_MATCH = """
import duckdb
from simsql._backends.duckdb import progress

progress.QUIET_SECONDS = 0
source = duckdb.connect()
source.execute("CREATE VIEW slow AS SELECT 1 AS src, 2 AS dst WHERE sleep_ms(300) IS NULL")
len(simsql.Graph("slow", connection=source).match("(a)-->(b)"))
"""


class Client(NotebookClient):
    """Notes every status line, as each replaces the last."""

    def process_message(self, message, cell, index):
        if message["msg_type"].endswith("display_data"):
            cell.metadata.setdefault("shown", []).append(message["content"]["data"].get("text/plain"))
        return super().process_message(message, cell, index)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The notebook's folder, and its code cells by their last line."""
    folder = shutil.copytree(ROOT / "examples" / "bank", tmp_path_factory.mktemp("notebook") / "bank")
    (kernel := folder.parent / "kernels" / "simsql").mkdir(parents=True)
    command = [INSTALLED or sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    path = {"PYTHONPATH": "" if INSTALLED else str(ROOT)}
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "simsql", "env": path}))
    notebook = nbformat.read(folder / "rings.ipynb", as_version=4)
    notebook.cells += map(nbformat.v4.new_code_cell, ["simsql.__file__", OTHER_FORMS, SLOW_MATCH.strip()])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(folder.parent))
        patch.setenv("IPYTHONDIR", str(folder.parent / "ipython"))
        Client(notebook, kernel_name="simsql", resources={"metadata": {"path": folder}}).execute()
    return folder, {cell.source.splitlines()[-1]: cell for cell in notebook.cells if cell.cell_type == "code"}


pytestmark = pytest.mark.xdist_group("notebook")


def shown(ran, line, kind="text/html"):
    [output] = [each for each in ran[1][line].outputs if each.output_type == "execute_result"]
    return output.data[kind]


def words(html):
    return [text for text in ElementTree.fromstring(html).itertext() if text.strip()]


def test_it_runs_on_the_right_copy_without_a_complaint(ran):
    assert (str(ROOT) in shown(ran, "simsql.__file__", "text/plain")) == (not INSTALLED)
    assert [each for cell in ran[1].values() for each in cell.outputs if each.output_type == "stream"] == []
    assert shown(ran, OTHER_FORMS, "text/plain") == "[8, 8, 8, 8]"
    assert {"rings.xlsx", "rings.html"} <= {path.name for path in ran[0].iterdir()}


def test_graphs_patterns_results_and_explanations_display(ran):
    assert "src BIGINT, dst BIGINT, amount BIGINT, sent DATE" in words(shown(ran, "graph"))
    assert "<svg" in shown(ran, "ring")
    assert {"Component 2", "Alder Trading", "pattern_node", "108"} <= set(words(shown(ran, "rings")))
    assert "110 does not match a" in words(shown(ran, 'graph.why(ring, "a", 110, "homomorphism")'))[0]


def test_a_picture_fills_the_cell(ran):
    picture = shown(ran, 'rings.draw(properties=["amount", "sent"])')
    assert "9800 · 2025-03-03" in words(picture) and "width: 100%" in picture


def test_a_long_match_shows_progress_and_then_clears_it(ran):
    *lines, last = ran[1][SLOW_MATCH.strip().splitlines()[-1]].metadata["shown"]
    assert lines[0].startswith("simsql: ") and last == ""
