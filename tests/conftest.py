from dataclasses import dataclass

import pytest

from simsql._cli import main
from simsql._support import tuning

from helpers import NO_SHARED, ROOT, SHARED


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


@pytest.fixture
def hiring():
    """The flags for the bundled example graph."""
    folder = ROOT / "examples" / "hiring"
    return ["--edges", folder / "recommends.csv", "--nodes", folder / "people.csv"]


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Runs the command line in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return Ran(status, *capfd.readouterr())

    return run


@pytest.fixture
def as_if_large(monkeypatch):
    """Makes small graphs take the plans meant for large ones, and hand over between plans midway."""
    monkeypatch.setattr(tuning, "RULE_SWEEP_MIN_ROWS_PER_DUTY", 0)
    monkeypatch.setattr(tuning, "RULE_MAX_SWEEPS", 1)
    monkeypatch.setattr(tuning, "SWEEP_MIN_ROWS_PER_DUTY", 2)
    monkeypatch.setattr(tuning, "BIT_ROUNDS_MAX_ROWS_PER_DUTY", 3)
    monkeypatch.setattr(tuning, "MAX_BIT_ROUNDS", 2)
    monkeypatch.setattr(tuning, "BIT_STRING_MIN_ROWS_PER_EDGE", 1)
    monkeypatch.setattr(tuning, "DENSE_KEYS_MIN_ROWS_PER_EDGE", 1)
    monkeypatch.setattr(tuning, "DISTINCT_ENDS_MIN_ROWS", 15)
    monkeypatch.setattr(tuning, "DISTINCT_ENDS_MIN_DEGREE", 1)
    monkeypatch.setattr(tuning, "COUNTED_MIN_DEGREE", 0)
    monkeypatch.setattr(tuning, "UNMERGED_MASKS_MIN_ROWS", 0)
    monkeypatch.setattr(tuning, "CHEAP_TO_STORE_ROWS", 0)
    monkeypatch.setattr(tuning, "WALK_START_MAX_SHARE", 1)
    monkeypatch.setattr(tuning, "SAMPLE_MIN_TABLE_ROWS", 5)
    monkeypatch.setattr(tuning, "INLINED_STEP_MAX_ROWS", 4)
    monkeypatch.setattr(tuning, "ROUND_BY_ROUND_MIN_ROWS", 0)
    monkeypatch.setattr(tuning, "ROUND_BY_ROUND_MAX_ROUNDS", 2)
    monkeypatch.setattr(tuning, "FIRST_BATCH_ROWS", 3)
    monkeypatch.setattr(tuning, "DEPTH_FIRST_MAX_ROWS", 40)
