"""Whether Spark can run here, found out without importing it."""

import os
import shutil
from importlib.util import find_spec

from simsql._support.errors import SimsqlError


def missing() -> str | None:
    """What has to be installed first, if anything."""
    if find_spec("pyspark") is None:
        return "the Spark engine needs pyspark. Install the extra simsql[spark]; in a clone: pip install '.[spark]'"
    home = os.environ.get("JAVA_HOME")
    if home and not shutil.which("java", path=os.path.join(home, "bin")):
        return f"Spark needs Java, and JAVA_HOME ({home}) has no bin/java. Point it at Java 17 or later."
    if not home and not shutil.which("java"):
        return (
            "Spark needs Java 17 or later, and there is no java on the PATH. "
            "Install it (on Debian: apt-get install default-jre-headless), or set JAVA_HOME."
        )
    return None


def require() -> None:
    if problem := missing():
        raise SimsqlError(problem)
