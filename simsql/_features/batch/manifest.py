"""The record of a batch's folder: what each result holds, and what it was made from."""

import json
import shutil
from pathlib import Path
from typing import Any

from simsql._support.errors import SimsqlError
from simsql._support.files import DRAFT_PREFIX, make_folder, replacing

FORMAT_VERSION = 1


class Manifest:
    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / "manifest.json"
        self.entries: dict[str, dict[str, Any]] = self._read() if self.path.exists() else {}

    def prepare(self) -> None:
        """Make the folder, and clear away what a killed run left half-written."""
        make_folder(self.folder)
        for draft in self.folder.glob(f"{DRAFT_PREFIX}*"):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink(missing_ok=True)

    def result(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"

    def is_current(self, name: str, made_from: str | None) -> bool:
        entry, result = self.entries.get(name, {}), self.result(name)
        same_inputs = made_from is not None and entry.get("made_from") == made_from
        return same_inputs and result.exists() and entry.get("file_state") == _file_state(result)

    def record_done(self, name: str, made_from: str | None, figures: dict[str, Any]) -> None:
        result = self.result(name)
        origin = {"made_from": made_from, "file_state": _file_state(result)}
        self._record(name, {"status": "done", "file": result.name, **figures, **origin})

    def record_error(self, name: str, message: str) -> None:
        result = self.result(name)
        self._record(
            name,
            {"status": "error", "error": message, "stale_file": result.name if result.exists() else None},
        )

    def _record(self, name: str, entry: dict[str, Any]) -> None:
        self.entries[name] = entry
        content = {"format_version": FORMAT_VERSION, "patterns": dict(sorted(self.entries.items()))}
        with replacing(self.path) as draft:
            draft.write_text(json.dumps(content, indent=2) + "\n")

    def _read(self) -> dict[str, dict[str, Any]]:
        try:
            content = json.loads(self.path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise SimsqlError(
                    f"{self.path} was written by a newer simsql. Upgrade, or use another folder."
                )
            return {name: dict(entry) for name, entry in content["patterns"].items()}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise SimsqlError(
                f"{self.path} is not a simsql manifest. Move it, or use another folder."
            ) from error


def _file_state(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
