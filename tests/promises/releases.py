"""Running a user's scripts with the code of a release, which is taken from the git history."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from helpers import ROOT

LATER = "66bae36"
RELEASES = "c4e2046", LATER
USER = Path(__file__).with_name("user")


class Runs:
    """Each script is run just once with each release, or with None for today's code."""

    def __init__(self, folder):
        self._folder = folder

    def folder_of(self, script, release):
        folder = self._folder / f"{Path(script).stem}-{release}"
        if not folder.exists():
            code = self._code(release)
            environment = {**os.environ, "PYTHONPATH": str(code)}
            where = [sys.executable, "-c", "import simsql; print(simsql.__file__)"]
            assert subprocess.check_output(where, env=environment, cwd=USER, text=True).startswith(str(code))
            folder.mkdir()
            subprocess.run([sys.executable, USER / script, folder], env=environment, check=True)
        return folder

    def seen_by(self, script, release):
        return json.loads((self.folder_of(script, release) / "seen.json").read_text())

    def _code(self, release):
        if release is None:
            return ROOT
        if not (folder := self._folder / release).exists():
            tar = self._folder / f"{release}.tar"
            archive = ["git", "archive", "-o", tar, release, "simsql", "rules"]
            if not shutil.which("git") or subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
                pytest.skip(f"the git history, which holds the released commit {release}, is absent")
            with tarfile.open(tar) as files:
                files.extractall(folder, filter="data")
        return folder
