"""A crowded panel in columns: nodes that play the same part stand together, and no line runs through a box.

This is a layered drawing after Sugiyama, Tagawa and Toda. Edges that pass a column on their way from one
vertex share a lane in it.
"""

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from simsql._features.draw.layout import Layout
from simsql._features.draw.scene import Arrow, Panel

_ROW_GAP, _LANE, _HEADING = 7, 7, 22
_NARROWEST_GAP, _PORT = 110, 4
_SWEEPS, _TRIES, _EFFORT, _MOST_COLUMNS = 12, 20, 3000, 8


@dataclass(frozen=True)
class _Lane:
    source: int
    column: int


_Item = int | _Lane


def in_columns(panel: Panel, boxes: Sequence[complex], label: complex) -> Layout | None:
    """None if the parts that nodes play do not set the ends of most edges apart."""
    groups = _groups(panel)
    column_of = _columns(panel, groups)
    if 3 * sum(column_of[a.source] == column_of[a.target] for a in panel.arrows) > len(panel.arrows):
        return None
    chains = [_chain(arrow, column_of) for arrow in panel.arrows]
    stacks: list[list[_Item]] = [[] for _ in range(max(column_of) + 1)]
    for item in dict.fromkeys([*range(len(boxes)), *itertools.chain(*chains)]):
        stacks[item.column if isinstance(item, _Lane) else column_of[item]].append(item)
    _sort(stacks, chains, groups)

    widths = [max(boxes[item].real for item in stack if isinstance(item, int)) for stack in stacks]
    spaced = [box + (label.imag + 12) * 1j * bool(label) for box in boxes]
    heights, tops = zip(*(_stacked(stack, spaced, groups) for stack in stacks), strict=True)
    height = max(each[-1] for each in heights)
    gap = max(_NARROWEST_GAP, label.real * 2 + 50, min(220, height / 4))
    places: dict[_Item, complex] = {}
    halves: dict[_Item, float] = {}
    headings, left = [], 0.0
    for stack, width, ys, firsts in zip(stacks, widths, heights, tops, strict=True):
        # A short column is drawn out a little, which spreads its edges.
        stretch = min(1.7, height / ys[-1])
        top = (height - stretch * ys[-1]) / 2
        for item, y in zip(stack, ys, strict=False):
            places[item], halves[item] = complex(left + width / 2, top + stretch * y), width / 2
        headings += [(v, places[v] - 1j * (boxes[v].imag / 2 + 7)) for v in firsts]
        left += width + gap
    return Layout(
        [places[v] for v in range(len(boxes))],
        complex(left - gap, height),
        [complex(2 * halves[v], box.imag) for v, box in enumerate(boxes)],
        [_route(chain, places, halves) for chain in chains],
        headings,
    )


def _groups(panel: Panel) -> list[Hashable]:
    """For each vertex, its pattern nodes; or, inside a walk, its distance from the last match."""
    depth = {v: 0 for v, vertex in enumerate(panel.vertices) if vertex.roles}
    for near in (queue := list(depth)):
        for arrow in panel.arrows:
            if arrow.source == near and arrow.target not in depth:
                depth[arrow.target] = depth[near] + 1
                queue.append(arrow.target)
    return [
        tuple(role.u for role in vertex.roles) or depth.get(v, 0) for v, vertex in enumerate(panel.vertices)
    ]


def _columns(panel: Panel, groups: Sequence[Hashable]) -> list[int]:
    """A column for each vertex, such that edges are short and mostly point to the right."""
    between = Counter((groups[a.source], groups[a.target]) for a in panel.arrows)
    sizes, rng = Counter(groups), random.Random(0)
    places = range(min(_MOST_COLUMNS, len(sizes)))

    def cost(column: dict[Hashable, int]) -> float:
        spans = ((column[end] - column[start], count) for (start, end), count in between.items())
        tallest = max(
            sum(size for kind, size in sizes.items() if column[kind] == at) for at in column.values()
        )
        return tallest / 2 + sum(count * ((abs(span) or 3) + 0.4 * (span < 0)) for span, count in spans)

    def improved(column: dict[Hashable, int]) -> dict[Hashable, int]:
        for _, kind in itertools.product(range(2), sizes):
            column = min([column, *(column | {kind: place} for place in places)], key=cost)
        return column

    def as_written(kind: Hashable) -> int:
        return round(sum(kind) / len(kind)) if isinstance(kind, tuple) else 1

    starts = [{kind: rng.choice(places) for kind in sizes} for _ in range(_EFFORT // len(sizes) ** 3)]
    best = min(map(improved, [{kind: as_written(kind) for kind in sizes}, *starts[:_TRIES]]), key=cost)
    used = sorted(set(best.values()))
    return [used.index(best[group]) for group in groups]


def _chain(arrow: Arrow, column_of: Sequence[int]) -> list[_Item]:
    start, end = column_of[arrow.source], column_of[arrow.target]
    step = 1 if start <= end else -1
    return [arrow.source, *(_Lane(arrow.source, c) for c in range(start + step, end, step)), arrow.target]


def _sort(stacks: list[list[_Item]], chains: list[list[_Item]], groups: Sequence[Hashable]) -> None:
    """Each item moves to the mean height of its neighbours, but stays with its group. Lanes go last."""
    neighbours = defaultdict(list)
    for one, other in {pair: None for chain in chains for pair in itertools.pairwise(chain)}:
        neighbours[one].append(other)
        neighbours[other].append(one)
    height = {item: (row + 0.5) / len(stack) for stack in stacks for row, item in enumerate(stack)}
    for sweep in range(_SWEEPS):
        for stack in stacks if sweep % 2 else reversed(stacks):
            wish = {
                i: sum(map(height.__getitem__, neighbours[i] or [i])) / len(neighbours[i] or [i])
                for i in stack
            }
            members = defaultdict(list)
            for item in sorted(stack, key=wish.__getitem__):
                members[None if isinstance(item, _Lane) else groups[item]].append(item)
            lanes = members.pop(None, [])
            blocks = sorted(
                members.values(), key=lambda block: sum(map(wish.__getitem__, block)) / len(block)
            )
            stack[:] = [*itertools.chain(*blocks), *lanes]
            height.update((item, (row + 0.5) / len(stack)) for row, item in enumerate(stack))


def _stacked(
    stack: list[_Item], boxes: Sequence[complex], groups: Sequence[Hashable]
) -> tuple[list[float], list[int]]:
    """The height of each item's middle and then of the whole, and the vertices that open a group."""
    middles, firsts = [], []
    bottom, group = 0.0, None
    for item in stack:
        own = None if isinstance(item, _Lane) else groups[item]
        if own != group:
            bottom, group = bottom + _HEADING, own
            firsts += [item] if isinstance(item, int) else []
        room = _LANE if isinstance(item, _Lane) else boxes[item].imag + _ROW_GAP
        middles.append(bottom + room / 2)
        bottom += room
    return [*middles, bottom], firsts


def _route(chain: list[_Item], places: dict[_Item, complex], halves: dict[_Item, float]) -> list[complex]:
    """Bézier curves end to end. Edges to the right leave and arrive a little higher than those to the left."""
    start, end = places[chain[0]], places[chain[-1]]
    if start.real == end.real:
        side = halves[chain[0]] + 1
        start, end = start + side - 1j * _PORT, end + side + 1j * _PORT
        bulge = 28 + min(50, abs(end - start) / 6)
        return [start, start + bulge, end + bulge, end]
    way = 1 if start.real < end.real else -1
    shift = -1j * way * _PORT
    points = [start + way * (halves[chain[0]] + 1) + shift]
    for item in chain[1:]:
        entry = places[item] - way * (halves[item] + 1) + shift
        pull = (entry - points[-1]).real / 2
        points += [points[-1] + pull, entry - pull, entry]
        if isinstance(item, _Lane):
            across = 2 * way * (halves[item] + 1)
            points += [entry + across / 3, entry + 2 * across / 3, entry + across]
    return points
