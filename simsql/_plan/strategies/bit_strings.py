"""Keep sets of nodes as bit strings, where the edges are many and their ends are close integers.

    before   b AS (SELECT DISTINCT src FROM b_c WHERE dst IN c)
    after    b AS (SELECT bitstring_agg(src) FROM b_c WHERE get_bit(c, dst) = 1)

Assumes that keys are integers, and that the measured span holds every end of this pattern's links. Any other key,
such as one of a sub-pattern's edges, is tested against the bounds first.
"""

from dataclasses import replace

from simsql._plan import ir
from simsql._plan.catalog import IdSpace
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, Ends
from simsql._plan.plan import Plan
from simsql._support import tuning

_INTEGERS = {sign + name for sign in ("", "U") for name in ("TINYINT", "SMALLINT", "INTEGER", "BIGINT")}


def bit_strings(plan: Plan, costs: Costs) -> Plan:
    by_space: dict[IdSpace, list[Ends]] = {}
    for link in () if plan.is_settled else plan.links:
        for ends in (Ends(part, end) for part in ir.parts_of(link.rows) for end in ENDS):
            by_space.setdefault(ends.space(), []).append(ends)
    spans = {}
    for space, all_ends in by_space.items():
        rows = sum(costs.size(ends.edges) for ends in all_ends) / len(all_ends)
        span = (
            space.type in _INTEGERS
            and rows >= tuning.BIT_STRING_MIN_ROWS_PER_EDGE
            and costs.executor.span(all_ends)
        )
        if (
            span
            and max(map(abs, span)) < 2**62
            and span[1] - span[0] < min(tuning.BIT_STRING_MAX_BITS, tuning.BIT_STRING_MAX_BITS_PER_ROW * rows)
        ):
            # From 0, a key is its own place in the string.
            spans[space] = (0, span[1]) if 0 < span[0] < span[1] // 8 else span
    return replace(plan, spans=spans)
