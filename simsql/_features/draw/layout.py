"""Where vertices go. Points are complex numbers, and a box is the point at its far corner.

Distances on the page follow those in the graph, after Zheng, Pawar and Goodman, "Graph Drawing by
Stochastic Gradient Descent".
"""

import cmath
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from simsql._features.draw.clutter import Link, clutter, untangled
from simsql._features.draw.scene import Panel

_PASSES = 30
_MOST_PAIRS_TRIED = 20_000
_LONGEST_STRAIGHT = 8
_MOST_LINKS, _MOST_LINKS_UNTANGLED = 200, 36
_BARE_LINE, _MOST_WIDENING = 42, 1.35
_GAP, _BEND, _LOOP = 22, 40, 44
# Boxes are wider than high, and so are edges.
_SQUASH = 0.68


@dataclass(frozen=True)
class Layout:
    centres: list[complex]
    size: complex
    boxes: Sequence[complex] = ()
    routes: Sequence[list[complex]] = ()
    """For each arrow, Bézier curves end to end."""
    headings: Sequence[tuple[int, complex]] = ()
    """Vertices whose part in the pattern is written above them, and where."""


def spread_out(panel: Panel, boxes: Sequence[complex], label: complex, guide: Layout | None) -> Layout | None:
    """Each connected part on its own, turned like the pattern's layout `guide`; None if that is a tangle.

    A pattern, which has no guide, is spread out however it looks. `label` is the room that an edge's needs.
    """
    distances = panel.distances()
    parts = panel.parts()
    placed = []
    for part in parts:
        inner, own = panel.only(part, ""), [boxes[vertex] for vertex in part]
        links = sorted({(min(a.source, a.target), max(a.source, a.target)) for a in inner.arrows})
        links = [(a, b) for a, b in links if a != b]
        if guide and len(links) > min(2 * len(part), _MOST_LINKS):
            return None
        widths, tallest = [box.real for box in own], max(box.imag for box in own)
        across = (sum(widths) / len(widths) + max(widths)) / 2 + max(60, label.real + 45)
        reach = complex(across, max(across * _SQUASH * 0.8, tallest + max(50, label.imag + 50)))
        best, least = [], math.inf
        tries = _relaxed([[distances[a][b] for b in part] for a in part])
        tries.append(_in_a_circle(inner))
        for extent, relaxed in itertools.product((reach, 1.3 * reach), tries):
            turned = _turned(inner, relaxed, guide)
            points = _spread([complex(p.real * extent.real, p.imag * extent.imag) for p in turned], own)
            if len(links) <= _MOST_LINKS_UNTANGLED:
                points = untangled(points, own, links, extent)
            if (tangles := clutter(points, own, links) if len(links) <= _MOST_LINKS else 0) < least:
                best, least = points, tangles
            if not tangles or len(links) > _MOST_LINKS_UNTANGLED // 3:
                break
        if guide and least > 2 + len(links) / 12:
            return None
        placed.append(_framed(_widened(best, own, links, label), own))
    corners, size = _shelved([layout.size for layout in placed], 2 * _GAP)
    centres = [0j] * len(boxes)
    for part, layout, corner in zip(parts, placed, corners, strict=True):
        for vertex, centre in zip(part, layout.centres, strict=True):
            centres[vertex] = corner + centre
    return Layout(centres, size, boxes, _routes(panel, centres, boxes, label))


def _widened(
    points: list[complex], boxes: Sequence[complex], links: list[Link], label: complex
) -> list[complex]:
    """So that on every line there is room for a label and, beside it, a head."""

    def inside(box: complex, heading: complex) -> float:
        """The share of `heading` that lies in a box around its start."""
        return 1 / max(abs(heading.real) / (box.real / 2), abs(heading.imag) / (box.imag / 2))

    zoom = 1.0
    for a, b in links:
        heading = points[b] - points[a]
        needed = inside(boxes[a], heading) + inside(boxes[b], heading) + _BARE_LINE / abs(heading)
        zoom = max(zoom, needed + (2 * inside(label, heading) if label else 0))
    return [point * min(zoom, _MOST_WIDENING) for point in points]


def on_ring(panel: Panel, boxes: Sequence[complex]) -> Layout:
    """Around an oval, neighbours near each other, with the edges across its inside."""
    order: list[int] = []
    distances = panel.distances()
    for part in panel.parts():
        points = _relaxed([[distances[a][b] for b in part] for a in part])[0]
        order += [vertex for _, vertex in sorted(zip(map(cmath.phase, points), part, strict=True))]
    room = complex(max(box.real for box in boxes) + 8, max(box.imag for box in boxes) + 8)
    radius = 130.0
    while len(spots := _spots(radius, room)) < len(order):
        radius *= 1.03
    centres = [0j] * len(boxes)
    for place, vertex in enumerate(order):
        centres[vertex] = spots[place * len(spots) // len(order)]
    routes = []
    for arrow in panel.arrows:
        ends = [_border(centres[v], boxes[v], 0j) for v in (arrow.source, arrow.target)]
        inward = 1 - min(0.6, (50 + abs(ends[1] - ends[0]) / 3) / radius)
        apart = 14j * ends[0] / abs(ends[0]) if arrow.source == arrow.target else 0
        routes.append([ends[0], ends[0] * inward + apart, ends[1] * inward - apart, ends[1]])
    framed = _framed(centres, boxes)
    shift = framed.centres[0] - centres[0]
    return Layout(framed.centres, framed.size, boxes, [[p + shift for p in route] for route in routes])


def _spots(radius: float, room: complex) -> list[complex]:
    """As many points around an oval as have `room` each."""

    def apart(one: complex, other: complex) -> bool:
        return abs((one - other).real) >= room.real or abs((one - other).imag) >= room.imag

    spots = [-1j * radius]
    for step in range(1, 1440):
        turn = cmath.exp(2j * math.pi * step / 1440) * spots[0]
        spot = complex(1.25 * turn.real, turn.imag)
        if apart(spot, spots[-1]) and apart(spot, spots[0]):
            spots.append(spot)
    return spots


def _routes(
    panel: Panel, centres: Sequence[complex], boxes: Sequence[complex], label: complex
) -> list[list[complex]]:
    """Arrows between the same two vertices fan out; loops on one vertex nest."""
    bundles = defaultdict(list)
    for number, arrow in enumerate(panel.arrows):
        bundles[frozenset((arrow.source, arrow.target))].append(number)
    routes: list[list[complex]] = [[] for _ in panel.arrows]
    for bundle in bundles.values():
        for place, number in enumerate(bundle):
            source, target = panel.arrows[number].source, panel.arrows[number].target
            start, end = centres[source], centres[target]
            if source == target:
                top, rise = start - 1j * (boxes[source].imag / 2 + 1), _LOOP + 26 * place
                routes[number] = [top - 12, top - (0.7 + 1j) * rise, top + (0.7 - 1j) * rise, top + 12]
                continue
            aside = 1j * (end - start) / abs(end - start)
            width = max(_BEND, 1.5 * (abs(aside.real) * label.real + abs(aside.imag) * label.imag))
            aside *= (1 if source < target else -1) * (place - (len(bundle) - 1) / 2)
            through = (start + end) / 2 + aside * _BEND * 1.4
            start, end = _border(start, boxes[source], through), _border(end, boxes[target], through)
            through = (start + end) / 2 + aside * width * (0.6 if width == _BEND else 1)
            routes[number] = [start, (start + 2 * through) / 3, (end + 2 * through) / 3, end]
    return routes


def _border(centre: complex, box: complex, towards: complex) -> complex:
    heading = towards - centre or 1
    return centre + heading / max(
        abs(heading.real) / (box.real / 2 + 2), abs(heading.imag) / (box.imag / 2 + 2)
    )


def _shelved(boxes: Sequence[complex], gap: float) -> tuple[list[complex], complex]:
    """The near corners of `boxes` set in rows that make a landscape page, and the size of that."""
    area = sum((box.real + gap) * (box.imag + gap) for box in boxes)
    widest = max([1.3 * math.sqrt(area), *(box.real for box in boxes)])
    corners: list[complex] = []
    x = y = right = bottom = 0.0
    for box in boxes:
        if x and x + box.real > widest:
            x, y = 0, bottom + gap
        corners.append(complex(x, y))
        right, bottom = max(right, x + box.real), max(bottom, y + box.imag)
        x += box.real + gap
    return corners, complex(right, bottom)


def _relaxed(distance: list[list[int]]) -> list[list[complex]]:
    """Points around 0. Small graphs get several tries, the best first, as one can end in a fold."""
    rng = random.Random(0)
    pairs = [(a, b, distance[a][b]) for a, b in itertools.combinations(range(len(distance)), 2)]
    # A short path is set straight: a bend in it costs too little stress to be smoothed out.
    from_end = max(distance, key=max)
    if len(distance) == max(from_end) + 1 <= _LONGEST_STRAIGHT:
        return [[complex(hops - max(from_end) / 2) for hops in from_end]]

    def stress(points: list[complex]) -> float:
        return round(sum((abs(points[a] - points[b]) / ideal - 1) ** 2 for a, b, ideal in pairs), 2)

    tries = max(1, min(4, _MOST_PAIRS_TRIED // (_PASSES * len(pairs))))
    found = sorted((_descend(len(distance), pairs, rng) for _ in range(tries)), key=stress)
    return [[point - sum(points) / len(points) for point in points] for points in found]


def _in_a_circle(panel: Panel) -> list[complex]:
    """In the order in which arrows lead, so that a cycle comes out as a ring."""
    order: list[int] = []
    waiting = list(reversed(range(len(panel.vertices))))
    while waiting:
        if (vertex := waiting.pop()) not in order:
            order.append(vertex)
            waiting += [arrow.target for arrow in panel.arrows if arrow.source == vertex]
    radius = max(1, len(order) / 2 / math.pi)
    return [cmath.rect(radius, 2 * math.pi * order.index(v) / len(order)) for v in range(len(order))]


def _descend(count: int, pairs: list[tuple[int, int, int]], rng: random.Random) -> list[complex]:
    points = [complex(rng.random(), rng.random()) for _ in range(count)]
    step = float(max(ideal for *_, ideal in pairs) ** 2)
    decay = (0.02 / step) ** (1 / (_PASSES - 1))
    for _ in range(_PASSES):
        rng.shuffle(pairs)
        for a, b, ideal in pairs:
            apart = points[a] - points[b] or 1e-6
            move = apart * (1 - ideal / abs(apart)) * min(1, step / (ideal * ideal)) / 2
            points[a] -= move
            points[b] += move
        step *= decay
    return points


def _turned(panel: Panel, points: list[complex], guide: Layout | None) -> list[complex]:
    """Rotated and mirrored to lie like the guide; failing that, so that arrows point to the right."""
    axis = cmath.sqrt(sum(p * p for p in points))
    if guide and axis and max(map(abs, points)) > 0.75 * len(guide.centres):
        # Far larger than the pattern, it cannot look like it. Lying flat, it at least saves room.
        axis *= -1 if (points[0] / axis).real > 0 else 1
        return [p * abs(axis) / axis for p in points]
    if guide:
        roles = [
            (p, guide.centres[r.u]) for p, v in zip(points, panel.vertices, strict=True) for r in v.roles
        ]
        middle = sum(target for _, target in roles) / max(len(roles), 1)
        aims = [(p, complex((t - middle).real, (t - middle).imag / _SQUASH)) for p, t in roles]
        straight = sum(aim * p.conjugate() for p, aim in aims)
        mirrored = sum(aim * p for p, aim in aims)
        if abs(mirrored) > abs(straight) + 1:
            return [p.conjugate() * mirrored / abs(mirrored) for p in points]
        if abs(straight) > 1:
            return [p * straight / abs(straight) for p in points]
    flow = sum(points[arrow.target] - points[arrow.source] for arrow in panel.arrows)
    heading = flow if abs(flow) > 0.3 else -points[0] or 1
    points = [p * abs(heading) / heading for p in points]
    off_axis = next((p.imag for p in points[1:] if abs(p.imag) > 0.1), 0)
    return [p.conjugate() for p in points] if off_axis > 0 else points


def _spread(points: list[complex], boxes: Sequence[complex]) -> list[complex]:
    """Push overlapping boxes apart, and widen the whole now and then if that is not enough."""
    for attempt in itertools.count(1):
        crowded = False
        for a, b in itertools.combinations(range(len(points)), 2):
            apart, needed = points[a] - points[b], (boxes[a] + boxes[b]) / 2
            if (across := needed.real + _GAP - abs(apart.real)) <= 0:
                continue
            if (down := needed.imag + _GAP - abs(apart.imag)) > 0:
                crowded = True
                push = (
                    math.copysign(across + 4, apart.real)
                    if across < down
                    else 1j * math.copysign(down + 4, apart.imag)
                )
                points[a] += push / 2
                points[b] -= push / 2
        if not crowded:
            break
        if attempt % 2 == 0:
            points = [point * 1.06 for point in points]
    return points


def _framed(points: list[complex], boxes: Sequence[complex]) -> Layout:
    ends = [point + side * box / 2 for point, box in zip(points, boxes, strict=True) for side in (-1, 1)]
    near = complex(min(end.real for end in ends), min(end.imag for end in ends))
    far = complex(max(end.real for end in ends), max(end.imag for end in ends))
    return Layout([point - near for point in points], far - near)
