"""One Spark for all tests of this folder. Without pyspark or Java they skip, and say so."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from simsql._backends.spark import availability

from helpers import ROOT

HERE = Path(__file__).parent
# Tiny graphs and a short life: generating and optimising code would cost more than it saves.
QUICK = {
    "spark.driver.memory": "2g",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:ReservedCodeCacheSize=256m",
    "spark.buffer.pageSize": "1m",  # Every broadcast and sort takes a whole page.
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.shuffle.partitions": "2",
    "spark.shuffle.compress": "false",
    "spark.broadcast.compress": "false",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if HERE in item.path.parents:
            item.add_marker(pytest.mark.xdist_group("spark"))


@pytest.fixture(scope="session")
def needs_spark():
    if problem := availability.missing():
        pytest.skip(problem)


@pytest.fixture(scope="session")
def spark(needs_spark, tmp_path_factory):
    """A user's session, in which a task that fails is tried once more."""
    from simsql._backends.spark import session

    started = session.start(
        "local[2, 2]", settings=QUICK | {"spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("tables"))}
    )
    yield started
    started.stop()


@pytest.fixture
def on_executors(needs_spark, tmp_path):
    """Runs a script in which `spark` has two executor processes, and gives what it prints.

    The script finds simsql through `sys.path`, which executors do not inherit, so it has to be shipped.
    """

    def run(script):
        settings = QUICK | {
            "spark.driver.memory": "1g",
            "spark.executor.extraJavaOptions": QUICK["spark.driver.extraJavaOptions"],
        }
        start = (
            f"import sys; sys.path[:0] = {[str(ROOT), str(ROOT / 'tests'), str(HERE)]!r}\n"
            "from simsql._backends.spark import session\n"
            f"spark = session.start('local-cluster[2, 1, 1024]', settings={settings!r})\n"
        )
        (tmp_path / "job.py").write_text(f"{start}{script}\nspark.stop()\n")
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        ran = subprocess.run(
            [sys.executable, "job.py"], capture_output=True, text=True, cwd=tmp_path, env=environment
        )
        assert ran.returncode == 0, ran.stderr[-4000:]
        return ran.stdout

    return run
