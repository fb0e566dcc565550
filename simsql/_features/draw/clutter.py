"""Crossings, and lines that run through boxes: counting them, and moving vertices to be rid of them."""

import cmath
import itertools
from collections.abc import Sequence

Link = tuple[int, int]

_THROUGH_A_BOX = 2
_CLEARANCE, _GAP = 7, 22
_PASSES = 4
_DIRECTIONS = [cmath.exp(2j * cmath.pi * turn / 16) for turn in range(16)]


def clutter(points: Sequence[complex], boxes: Sequence[complex], links: Sequence[Link]) -> int:
    crossings = sum(_cross(points, one, other) for one, other in itertools.combinations(links, 2))
    blocked = sum(_blocks(points, boxes, v, link) for link in links for v in range(len(points)))
    return crossings + _THROUGH_A_BOX * blocked


def untangled(
    points: list[complex], boxes: Sequence[complex], links: Sequence[Link], reach: complex
) -> list[complex]:
    """Each vertex in a tangle moves to a better spot near its neighbours. `reach` is an edge's usual extent."""
    points = list(points)

    def strain(v: int) -> float:
        spans = (points[a] - points[b] for a, b in links if v in (a, b))
        return sum((abs(complex(s.real / reach.real, s.imag / reach.imag)) - 1) ** 2 for s in spans)

    for _ in range(_PASSES):
        moved = False
        for v in sorted(range(len(points)), key=lambda v: sum(v in link for link in links)):
            if not (before := _around(points, boxes, links, v)):
                continue
            near = [points[a + b - v] for a, b in links if v in (a, b)]
            middle, best, least = sum(near) / len(near), points[v], before + strain(v) / 2 - 0.05
            for centre, radius in ((middle, 0), (middle, 0.4), (middle, 0.75), (middle, 1.1), (best, 0.3)):
                for way in _DIRECTIONS if radius else _DIRECTIONS[:1]:
                    points[v] = centre + radius * complex(way.real * reach.real, way.imag * reach.imag)
                    if _is_free(points, boxes, v):
                        cost = strain(v) / 2
                        if cost < least and (cost := cost + _around(points, boxes, links, v)) < least:
                            best, least, moved = points[v], cost, True
            points[v] = best
        if not moved:
            break
    return points


def _around(points: Sequence[complex], boxes: Sequence[complex], links: Sequence[Link], v: int) -> int:
    """The clutter that the place of `v` has a part in."""
    own = [link for link in links if v in link]
    crossings = sum(_cross(points, one, other) for one in own for other in links)
    blocked = sum(_blocks(points, boxes, x, link) for link in own for x in range(len(points)))
    return crossings + _THROUGH_A_BOX * (blocked + sum(_blocks(points, boxes, v, link) for link in links))


def _is_free(points: Sequence[complex], boxes: Sequence[complex], v: int) -> bool:
    return not any(
        abs((point - points[v]).real) < (box + boxes[v]).real / 2 + _GAP
        and abs((point - points[v]).imag) < (box + boxes[v]).imag / 2 + _GAP
        for x, (point, box) in enumerate(zip(points, boxes, strict=True))
        if x != v
    )


def _side(start: complex, end: complex, point: complex) -> float:
    return ((end - start).conjugate() * (point - start)).imag


def _cross(points: Sequence[complex], one: Link, other: Link) -> bool:
    if one[0] in other or one[1] in other:
        return False
    a, b, c, d = points[one[0]], points[one[1]], points[other[0]], points[other[1]]
    return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0


def _blocks(points: Sequence[complex], boxes: Sequence[complex], v: int, link: Link) -> bool:
    if v in link:
        return False
    a, b = points[link[0]] - points[v], points[link[1]] - points[v]
    across, down = boxes[v].real / 2 + _CLEARANCE, boxes[v].imag / 2 + _CLEARANCE
    if min(a.real, b.real) > across or max(a.real, b.real) < -across:
        return False
    if min(a.imag, b.imag) > down or max(a.imag, b.imag) < -down:
        return False
    return abs(_side(a, b, 0)) < across * abs((b - a).imag) + down * abs((b - a).real)
