"""Where vertices go. Points are complex numbers, and a box is the point at its far corner.

Distances on the page follow those in the graph, after Zheng, Pawar and Goodman, "Graph Drawing by
Stochastic Gradient Descent".
"""

import cmath
import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from simsql._features.draw.scene import Panel

_PASSES = 30
_MOST_PAIRS_TRIED = 20_000
_LONGEST_STRAIGHT = 8
_GAP = 22
# Boxes are wider than high, and so are edges.
_SQUASH = 0.68


@dataclass(frozen=True)
class Layout:
    centres: list[complex]
    size: complex


def lay_out(panel: Panel, boxes: Sequence[complex], label_room: float, guide: Layout | None = None) -> Layout:
    """Each connected part on its own, turned like the pattern's layout `guide` if there is one."""
    distances = panel.distances()
    parts = panel.parts()
    placed = []
    for part in parts:
        inner = panel.only(part, "")
        points = _turned(inner, _relaxed([[distances[a][b] for b in part] for a in part]), guide)
        own = [boxes[vertex] for vertex in part]
        widths = [box.real for box in own]
        unit = (sum(widths) / len(widths) + max(widths)) / 2 + max(70, label_room + 45)
        placed.append(_framed(_spread([complex(p.real, p.imag * _SQUASH) * unit for p in points], own), own))
    corners, size = shelved([layout.size for layout in placed], 2 * _GAP)
    centres = [0j] * len(boxes)
    for part, layout, corner in zip(parts, placed, corners, strict=True):
        for vertex, centre in zip(part, layout.centres, strict=True):
            centres[vertex] = corner + centre
    return Layout(centres, size)


def shelved(boxes: Sequence[complex], gap: float) -> tuple[list[complex], complex]:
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


def _relaxed(distance: list[list[int]]) -> list[complex]:
    """Points around 0. Small graphs get several tries, as one can end in a fold."""
    rng = random.Random(0)
    pairs = [(a, b, distance[a][b]) for a, b in itertools.combinations(range(len(distance)), 2)]
    # A short path is set straight: a bend in it costs too little stress to be smoothed out.
    from_end = max(distance, key=max)
    if len(distance) == max(from_end) + 1 <= _LONGEST_STRAIGHT:
        return [complex(hops - max(from_end) / 2) for hops in from_end]

    def stress(points: list[complex]) -> float:
        return round(sum((abs(points[a] - points[b]) / ideal - 1) ** 2 for a, b, ideal in pairs), 2)

    tries = max(1, min(4, _MOST_PAIRS_TRIED // (_PASSES * len(pairs))))
    best = min((_descend(len(distance), pairs, rng) for _ in range(tries)), key=stress)
    middle = sum(best) / len(best)
    return [point - middle for point in best]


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
