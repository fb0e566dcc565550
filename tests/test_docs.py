"""Every example in the README and docs/ runs, in a scratch folder that holds a copy of examples/.

A `console` block is commands after `$ `, each followed by exactly what it prints. The `python` blocks of
a page share their names, as do its `sql` blocks a connection to my.duckdb. A `sql` block that starts with a
comment naming a file is a quotation of that file. `sh` blocks install, test or measure.
"""

import os
import re
import shutil
import subprocess
import sys

import duckdb
import pytest

from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def run_console(block):
    simsql = f'simsql() {{ "{sys.executable}" "{ROOT / "cli.py"}" "$@"; }}; '
    environment = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    commands = COMMAND.findall(block)
    assert commands
    for command, printed in commands:
        ran = subprocess.run(
            ["bash", "-c", simsql + command], capture_output=True, text=True, env=environment
        )
        assert ran.returncode == 0 or (ran.returncode == 1 and "validate" in command), ran.stderr
        assert ran.stdout == printed, command


def run_sql(block):
    if quoted := re.match(r"-- (\S+\.sql)\n", block):
        assert block[quoted.end() :] in (ROOT / quoted[1]).read_text(encoding="utf-8")
    else:
        with duckdb.connect("my.duckdb") as connection:
            connection.execute(block).fetchall()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    runners = {"console": run_console, "sql": run_sql, "python": lambda block: exec(block, names)}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language in (*runners, "sh", "text", "toml", "json", "csv")
        if language in runners:
            runners[language](block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []
