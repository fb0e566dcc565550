from dataclasses import dataclass

import pytest

from simsql._backends.duckdb import batches, grow, sweeps
from simsql._cli import main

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
    monkeypatch.setattr(sweeps, "ROWS_PER_DUTY", 0)
    monkeypatch.setattr(sweeps, "MOST_SWEEPS", 1)
    monkeypatch.setattr("simsql._plan.passes.sweep.ROWS_PER_DUTY", 2)
    monkeypatch.setattr("simsql._plan.passes.bit_rounds.ROWS_PER_DUTY", 3)
    monkeypatch.setattr("simsql._plan.passes.bit_rounds.MOST_ROUNDS", 2)
    monkeypatch.setattr("simsql._plan.passes.bit_strings.FEWEST_ROWS_PER_LINK", 1)
    monkeypatch.setattr("simsql._plan.passes.dense_keys.FEWEST_ROWS_PER_LINK", 1)
    monkeypatch.setattr("simsql._plan.passes.distinct_ends.FEWEST_ROWS", 15)
    monkeypatch.setattr("simsql._plan.passes.distinct_ends.LEAST_DEGREE", 1)
    monkeypatch.setattr("simsql._plan.joins.LEAST_COUNTED", 0)
    monkeypatch.setattr("simsql._plan.passes.masked_scan.MANY_MASKS", 0)
    monkeypatch.setattr("simsql._plan.semi_joins.FEW_ROWS", 0)
    monkeypatch.setattr("simsql._plan.walks.MOST_STARTS", 1)
    monkeypatch.setattr("simsql._backends.duckdb.inspector.FEWEST_SAMPLED", 5)
    monkeypatch.setattr("simsql._backends.duckdb.runner.FEW_ROWS", 4)
    monkeypatch.setattr(grow, "LARGE_ROWS", 0)
    monkeypatch.setattr(grow, "MOST_ROUNDS", 2)
    monkeypatch.setattr(batches, "FIRST_BATCH", 3)
    monkeypatch.setattr(batches, "ROWS_PER_DESCENT", 40)
