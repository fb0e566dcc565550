"""Running the examples of a page, in a scratch folder that holds a copy of examples/.
The commands of a story run in its own folder there.

A `console` block is commands after `$ `, each followed by exactly what it prints. A command goes on
after a backslash, and in lines that are indented by four. The `python` blocks of
a page share their names, as do its `sql` blocks a connection to my.duckdb. A `sql` block that starts with a
comment naming a file is a quotation of that file. `sh` blocks install, test or measure.
"""

import os
import re
import shutil
import subprocess
import sys

import duckdb

from helpers import ROOT

STORIES = sorted((ROOT / "examples").rglob("README.md"))
SPARK_PAGE = ROOT / "docs" / "spark.md"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n|.*\n(?=    \S))*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def run_console(block):
    # The README installs simsql before it runs it. Here this checkout stands in; .ci/run installs it for real.
    simsql = f'pip() {{ :; }}; simsql() {{ "{sys.executable}" "{ROOT / "cli.py"}" "$@"; }}; '
    environment = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    environment["PYTHONPATH"] = str(ROOT)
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


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_page(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir((tmp_path / name_of(page)).parent if page in STORIES else tmp_path)
    names = {}
    runners = {"console": run_console, "sql": run_sql, "python": lambda block: exec(block, names)}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language in (*runners, "sh", "text", "toml", "json", "csv")
        if language in runners:
            runners[language](block)
