"""Match many patterns against one graph, writing a Parquet file for each and a manifest."""

import argparse
from functools import partial
from pathlib import Path

from simsql import SimsqlError
from simsql._cli import common, engine_options, graph_options
from simsql._support.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "patterns", metavar="PATTERN_FILE", nargs="+", help="each gives DIR/<its name>.parquet"
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder to write to")
    common.add_semantics(parser)
    graph_options.add_graph_arguments(parser)
    common.add_answer_options(parser)
    engine_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._answering.question import Question
    from simsql._answering.semantics import load_semantics
    from simsql._features.batch import runner
    from simsql._features.batch.manifest import Manifest
    from simsql._features.batch.origins import source_state

    options, params = common.read_answer_options(arguments), common.read_parameters(arguments)
    # If none is named, each pattern has its own default.
    rules = load_semantics(named) if (named := common.read_semantics(arguments)) else None
    if rules:
        options.check(rules)

    def read_question(path: Path) -> Question:
        return Question.of(common.read_pattern(f"@{path}"), rules, options, params, arguments.unique)

    paths = {Path(path.removeprefix("@")) for path in arguments.patterns}
    by_name = {path.stem.casefold(): path for path in paths}
    if twin := next((path for path in sorted(paths) if by_name[path.stem.casefold()] != path), None):
        other = by_name[twin.stem.casefold()]
        raise SimsqlError(f"{twin} and {other} would both give {twin.stem}.parquet. Rename one.")
    jobs = [runner.Job(path.stem, partial(read_question, path)) for path in sorted(paths)]
    sources = [*(arguments.edges or []), *(arguments.nodes or []), *filter(None, [arguments.snapshot])]
    # A mapping names further files, which are not tracked; so its results are never taken as current.
    state = None if arguments.mapping else source_state(sources, arguments.db, Path(arguments.output))
    inputs = state and [state, arguments.edges, arguments.nodes, repr(graph_options.read_options(arguments))]
    if "://" in arguments.output:
        raise SimsqlError(
            "a batch keeps its manifest in a local folder, not at a URL. Give a mounted path to -o."
        )
    manifest = Manifest(Path(arguments.output).expanduser())
    failed = runner.run(jobs, inputs, partial(engine_options.open_graph, arguments), manifest, tell)
    if failed:
        raise SimsqlError(
            f"{failed} of {len(jobs)} patterns failed, and the results of any others are written; "
            f"see {manifest.path}. Mend them and run again."
        )
