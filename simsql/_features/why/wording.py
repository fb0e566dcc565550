"""Findings as lines of text, in the user's own names."""

from collections.abc import Callable, Iterator, Sequence

from sqlglot import exp

from simsql._features.why.findings import Chain, Duty, Hop, Link, Profile, Support, Witness
from simsql._pattern import printer
from simsql._pattern.shape import Shape
from simsql._support.terminal import width

_HOPS_AT_EACH_END = 4
_LONGEST_VALUE = 60


def plain(text: str) -> str:
    """An id or a value, in quotes if it would otherwise blur into the sentence."""
    blurs = not text or any(character.isspace() or character in ",'" for character in text)
    return repr(text) if blurs else text


def name(shape: Shape, u: int) -> str:
    return printer.quoted(shape.nodes[u].name)


def duty_text(shape: Shape, duty: Duty) -> str:
    return printer.edge_text(shape, shape.edges[duty.edge])


def no_such_edge(shape: Shape, duty: Duty) -> str:
    return f"no {_way(shape, duty)} {_direction(shape, duty)} any {printer.node_text(shape.nodes[duty.far])}"


def only_to_fallen(shape: Shape, duty: Duty) -> str:
    return f"it {_linked(shape, duty)} candidates of {name(shape, duty.far)} that fail"


def no_candidate(shape: Shape, u: int, profile: Profile, failed_piece: Callable[[], exp.Expr | None]) -> str:
    wanted = shape.nodes[u]
    if wanted.labels and not set(wanted.labels) & set(profile.labels):
        has = listed([printer.quoted(label) for label in profile.labels]) or "none"
        needed = " or ".join(map(printer.quoted, wanted.labels))
        return f"{name(shape, u)} needs the label {needed}, but {plain(profile.node)} has {has}."
    values = f": it has {listed(_values(profile))}" if profile.values else ""
    piece = failed_piece()
    which = f"{printer.own_text(wanted, piece)}, in " if piece else ""
    return f"{plain(profile.node)} fails {which}the condition of {printer.node_text(wanted)}{values}."


def witness_lines(shape: Shape, witness: Witness) -> Iterator[str]:
    duties = [duty_text(shape, support.duty) for support in witness.supports]
    room = max(map(width, duties), default=0)
    for duty, support in zip(duties, witness.supports, strict=True):
        yield f"  {duty}{' ' * (room - width(duty))}  {walk(support)}"
    if not witness.complete:
        yield f"The witness is cut short at {len(duties)} lines. Ask why of a node in the last ones to go on."


def chain_lines(shape: Shape, chain: Chain) -> Iterator[str]:
    for link in chain.links:
        indent = "  " * (link.depth + 1)
        if link.skipped:
            yield f"{indent}({_counted(link.skipped, 'more link')} left out, down to)"
        yield indent + _link(shape, link)
    if not chain.complete:
        yield "The chain is cut short. Ask why of any node in it to see more."


def _link(shape: Shape, link: Link) -> str:
    miss, duty = link.miss, link.miss.duty
    start = f"{plain(miss.node)} as {name(shape, duty.near)} misses {duty_text(shape, duty)}"
    if link.repeated:
        return f"{start}, as above."
    if miss.candidates:
        named = listed([plain(node) for node in miss.named], miss.candidates)
        fail = "which fails" if miss.candidates == 1 else "which all fail"
        far = name(shape, duty.far)
        return f"{start}: among the candidates of {far}, it {_linked(shape, duty)} {named}, {fail}."
    others = listed([_described(profile) for profile in miss.near_misses], miss.others)
    only = f", only {_direction(shape, duty)} {others}" if others else ""
    return f"{start}: it has {no_such_edge(shape, duty)}{only}."


def _way(shape: Shape, duty: Duty) -> str:
    edge = shape.edges[duty.edge]
    return "such walk" if edge.is_walk else "such edge" if edge.labels or edge.condition else "edge"


def _direction(shape: Shape, duty: Duty) -> str:
    return "with" if not shape.edges[duty.edge].directed else "to" if duty.forward else "from"


def _linked(shape: Shape, duty: Duty) -> str:
    verbs = {"to": "leads only to", "from": "is reached only from", "with": "is joined only to"}
    return verbs[_direction(shape, duty)]


def _described(profile: Profile) -> str:
    labels = ":".join(map(printer.quoted, profile.labels)) or "no label"
    return f"{plain(profile.node)} ({', '.join([labels, *_values(profile)])})"


def shown(value: str | None) -> str:
    if value is None:
        return "NULL"
    return plain(value[:_LONGEST_VALUE]) + ("..." if len(value) > _LONGEST_VALUE else "")


def _values(profile: Profile) -> list[str]:
    return [f"{printer.quoted(column)} = {shown(value)}" for column, value in profile.values]


def walk(support: Support) -> str:
    """From the pattern edge's source to its target, whichever of them has the duty."""
    nodes = [support.node, *(hop.to for hop in support.hops)]
    hops = list(support.hops)
    if not support.duty.forward:
        hops = [Hop(to, hop.label, not hop.against) for to, hop in zip(nodes, hops, strict=False)][::-1]
    parts = [f"{_arrow(hop)} {plain(hop.to)}" for hop in hops]
    if len(parts) > 3 * _HOPS_AT_EACH_END:
        middle = slice(_HOPS_AT_EACH_END, -_HOPS_AT_EACH_END)
        parts[middle] = [f"({len(parts[middle]):,} hops left out) {plain(hops[middle][-1].to)}"]
    return " ".join([plain(nodes[0 if support.duty.forward else -1]), *parts])


def _arrow(hop: Hop) -> str:
    line = "--" if hop.label is None else f"-[:{printer.quoted(hop.label)}]-"
    return f"<{line}" if hop.against else f"{line}>"


def listed(items: Sequence[str], total: int = 0) -> str:
    parts = [*items, f"{total - len(items):,} more"] if total > len(items) else list(items)
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
