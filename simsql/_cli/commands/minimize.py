"""Print the smallest pattern that has the same dual matches."""

import argparse
import sys

from simsql._cli import common
from simsql._support.terminal import harmless, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._answering.minimize import minimal
    from simsql._pattern.printer import pattern_text

    reduced = minimal(common.read_pattern(arguments.pattern))
    text = pattern_text(reduced.shape)
    print(harmless(text) if sys.stdout.isatty() else text, flush=True)
    for node, stand_in in zip(reduced.written.nodes, reduced.stand_ins, strict=True):
        if node.name != (kept := reduced.shape.nodes[stand_in].name):
            tell(f"{node.name} always matches what {kept} does.")
