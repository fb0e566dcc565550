"""Keep sets of nodes as bit strings, where the edges are many and their ends are close integers.

before   b AS (SELECT DISTINCT src FROM b_c WHERE dst IN c)
after    b AS (SELECT bitstring_agg(src) FROM b_c WHERE get_bit(c, dst) = 1)
"""

from dataclasses import replace

from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS
from simsql._plan.plan import Plan
from simsql._plan.turns import MOST_BITS_PER_ROW

FEWEST_ROWS_PER_LINK = 20_000
# A longer one leaves the processor's cache.
_LONGEST_STRING = 2**24
_INTEGERS = {sign + name for sign in ("", "U") for name in ("TINYINT", "SMALLINT", "INTEGER", "BIGINT")}


def bit_strings(plan: Plan, costs: Costs) -> Plan:
    spaces = {link.rows.space(end) for link in plan.links for end in ENDS} | {
        nodes.space() for nodes in plan.nodes
    }
    if plan.is_settled or len(spaces) != 1 or spaces.pop().type not in _INTEGERS:
        return plan
    rows = sum(costs.size(link.rows) for link in plan.links) / len(plan.links)
    span = costs.statistics.span([link.rows for link in plan.links]) if rows >= FEWEST_ROWS_PER_LINK else None
    if span is None or max(map(abs, span)) >= 2**62:
        return plan
    if 0 < span[0] < span[1] // 8:  # Then a key is its own place in the string.
        span = 0, span[1]
    fits = span[1] - span[0] < min(_LONGEST_STRING, MOST_BITS_PER_ROW * rows)
    return replace(plan, span=span) if fits else plan
