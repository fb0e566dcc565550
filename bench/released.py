"""The last release, taken from git, against this checkout, on the workloads of docs/benchmarks.md.

Each runs in a process of its own, and they take turns. Only public names are used, and answers must be equal.
"""

import argparse
import fnmatch
import io
import multiprocessing
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bench import timing, workloads
from bench.everyday import graphs
from bench.everyday.model import Question
from bench.everyday.questions import QUESTIONS
from bench.everyday.whole_questions import LSQB, RETURNS, TURNS
from bench.timing import Partly, print_header, print_row
from bench.workloads import Files

_RELEASE = "66bae36"
_CHECKOUT = Path(__file__).parents[1]
_HOP_RANGES = {
    "short-range": ("(a:{})-[*1..3]->(b:{})", "dual"),
    "open-range": ("(a:{})-[*]->(b:{})", "dual"),
    "undirected-range": ("(a:{})-[*2..4]-(b:{})", "simulation"),
    "range-pairs": ("(a:{})-[*1..3]->(b:{})", "isomorphism"),
}


@dataclass(frozen=True)
class _Work:
    files: Files
    patterns: list[str]
    semantics: str = "dual"
    opening_counts: bool = True
    mapping: dict[str, Any] | None = None
    """In place of `files`."""
    counted: bool = False
    asked_before: int = 0
    """How often the question is put to the graph before it is timed."""


def _sampled(graph: str, kind: str, semantics: str) -> _Work:
    return _Work(workloads.graph(graph), [workloads.named_pattern(graph, kind)], semantics)


def _with_text_ids(graph: str) -> _Work:
    return _Work(workloads.with_text_ids(graph), [workloads.named_pattern(graph, "tree-10")])


def _hprd(queries: int) -> _Work:
    folder = workloads.SHARED / "hprd"
    patterns = [path.read_text() for path in sorted(folder.glob("queries/*.graph"))[:queries]]
    return _Work(Files(str(folder / "HPRD.graph"), ""), patterns, "isomorphism", opening_counts=False)


def _everyday(question: Question, asked_before: int = 0) -> _Work:
    schema, files = graphs.SCHEMAS[question.graph], graphs.files(question.graph)
    edges, nodes, *_ = *(files[name] for name in schema.plain), "", ""
    mapping = None if schema.plain else schema.mapping(files)
    return _Work(
        Files(edges, nodes),
        [question.pattern],
        question.semantics,
        True,
        mapping,
        question.counted,
        asked_before,
    )


def _with_hops(graph: str, pattern: str, semantics: str) -> _Work:
    """The labels are those of two nodes that an edge joins."""
    labels = re.findall(
        r":(\w+)", workloads.named_pattern(graph, "cyclic-2" if graph == "chain" else "tree-2")
    )
    return _Work(workloads.graph(graph), [pattern.format(*labels)], semantics)


def _workloads(quick: bool) -> Iterator[tuple[str, Callable[[], _Work]]]:
    for graph, kinds in workloads.RELATIONS.items():
        for kind in kinds:
            if not (quick and kind == "dag-10"):
                yield f"{graph}/{kind}/dual", partial(_sampled, graph, kind, "dual")
            if not quick or kind == "tree-10":
                yield f"{graph}/{kind}/simulation", partial(_sampled, graph, kind, "simulation")
    for graph in ("amazon-shaped",) if quick else ("amazon-shaped", "dense", "livejournal-shaped"):
        yield f"{graph}-text/tree-10/dual", partial(_with_text_ids, graph)
    for semantics in ("strong", "strict", "tight", "partial", "partial_dual"):
        for kind in ("tree-10",) if quick else ("tree-10", "dag-10", "cyclic-10"):
            yield f"amazon-shaped/{kind}/{semantics}", partial(_sampled, "amazon-shaped", kind, semantics)
    yield "dense/tree-4/tight", partial(_sampled, "dense", "tree-4", "tight")
    if not quick:
        yield (
            "livejournal-shaped/tree-10/strong",
            partial(_sampled, "livejournal-shaped", "tree-10", "strong"),
        )
    yield "chain/hops-2/dual", partial(_sampled, "chain", "hops-2", "dual")
    for graph in ("amazon-shaped", "chain"):
        for name, (pattern, semantics) in _HOP_RANGES.items():
            yield f"{graph}/{name}/{semantics}", partial(_with_hops, graph, pattern, semantics)
    for question in (*QUESTIONS.values(), *RETURNS, *TURNS, *LSQB):
        if question.storage == "parquet":
            yield f"everyday/{question.name}/{question.semantics}", partial(_everyday, question)
    for name in ("shop-one-part", "social-friends", "payments-hops"):
        yield f"everyday/{name}-again/dual", partial(_everyday, QUESTIONS[name], 2)
    if workloads.SHARED.is_dir():
        for kind, pattern in workloads.EMAIL_PATTERNS.items():
            yield f"email/{kind}-5/dual", partial(_Work, workloads.EMAIL, [pattern], opening_counts=False)
        queries = 10 if quick else 100
        yield f"hprd/{queries}-queries/isomorphism", partial(_hprd, queries)


def _import_from(root: Path) -> None:
    sys.path.insert(0, str(root))
    import simsql

    if not Path(simsql.__file__).is_relative_to(root):
        raise ImportError(f"simsql was imported from {simsql.__file__}, not from {root}")


def _run(work: _Work) -> Partly:
    import simsql

    started = time.perf_counter()
    graph = (
        simsql.Graph.from_mapping(work.mapping)
        if work.mapping
        else simsql.Graph(work.files.edges, work.files.nodes or None)
    )
    for _ in range(work.asked_before):
        graph.match(work.patterns[0], work.semantics)
    if work.asked_before or not work.opening_counts:
        started = time.perf_counter()
    if work.counted or len(work.patterns) > 1:
        counts = [graph.count(pattern, work.semantics) for pattern in work.patterns]
        return Partly(sum(counts), time.perf_counter() - started)
    answer = graph.match(work.patterns[0], work.semantics).to_arrow()
    return Partly(answer, time.perf_counter() - started)


def _in(process: ProcessPoolExecutor, work: _Work) -> Partly:
    return process.submit(_run, work).result()


def _process(root: Path) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _import_from, (root,))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.released", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="GRAPH/PATTERN/SEMANTICS", help="globs, such as 'dense/*'"
    )
    parser.add_argument("--commit", default=_RELEASE, help="to race against (default: the last release)")
    timing.add_runs_options(parser)
    arguments = parser.parse_args()
    caps = timing.caps_of(arguments)
    chosen = {
        name: make
        for name, make in _workloads(arguments.quick)
        if any(fnmatch.fnmatch(name, glob) for glob in arguments.names or ["*"])
    }
    if not chosen:
        parser.error(f"no such workload; they are {', '.join(dict(_workloads(arguments.quick)))}")
    archive = subprocess.run(
        ["git", "archive", arguments.commit], cwd=_CHECKOUT, check=True, stdout=subprocess.PIPE
    )
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with _process(Path(folder)) as then, _process(_CHECKOUT) as now:
            for process in (then, now):  # The first match of a process also imports and reads the rules.
                _in(process, _sampled("tiny", "tree-5", "dual"))
            print_header(
                "Graph", "Pattern", "Semantics", "Rows", f"{arguments.commit}, s", "Now, s", "Now ÷ then"
            )
            for name, make in chosen.items():
                work = make()
                contenders = {"then": partial(_in, then, work), "now": partial(_in, now, work)}
                results = timing.race(contenders, caps.runs, caps.patience)
                timing.expect_equal(name, results)
                old, new = results.values()
                print_row(
                    *name.split("/"), f"{old.rows or 0:,}", old.time_text(), new.time_text(), new.over(old)
                )


if __name__ == "__main__":
    main()
