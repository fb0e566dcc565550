-- Ranks on a cyclic pattern. An option (E, r) is a string of bits: one for each edge in E, and r[x] in
-- unary for each node x. So combining is OR, the value is the number of ones, and dominating is containing.

-- @view cap(options)
SELECT 32;

-- @derive room(m, stays, bits, whole)
-- The bits that a move fills, from the left: its edge's if it stays in the component, or else its node's.
-- `whole` is the best option at its far end. A spare 0 ends every option, as a string cannot be empty.
WITH claim AS (
  SELECT move.*, max_rank, if(onward IS NULL, e, -move.u) AS owner, if(onward IS NULL, 1, 1 + max_rank) AS size
  FROM cyclic, move JOIN worth AS far ON far.p = move.q
), slot AS (
  SELECT region, owner, sum(size)::INT AS size,
    sum(sum(size)) OVER (PARTITION BY region ORDER BY owner)::INT AS finish,
    sum(sum(size)) OVER (PARTITION BY region)::INT AS width
  FROM (SELECT DISTINCT region, owner, e, size FROM claim)
  GROUP BY region, owner
)
SELECT m, onward IS NULL, rpad(lpad(repeat('1', slot.size), finish, '0'), width + 1, '0')::BIT, (repeat('1', max_rank) || '0')::BIT
FROM claim JOIN slot USING (region, owner);

-- @view next_pair(m, p, v, q, x, gain, stays)
SELECT outlet.m, p, v, q, x, gain, stays FROM outlet JOIN tie USING (leg) JOIN room ON room.m = outlet.m;

-- @grow settled(p, v)
-- An exact pair holds the whole option, and so does any pair that leads to one within its component.
SELECT p, v FROM matched JOIN place USING (u)
UNION
SELECT next.p, next.v FROM settled JOIN next_pair AS next ON next.q = settled.p AND next.x = settled.v WHERE stays;

-- @grow open_pair(p, v)
-- The pairs that some unsettled candidate's rank rests on.
SELECT p, v FROM next_pair SEMI JOIN pattern_node ON u = p ANTI JOIN settled USING (p, v)
UNION
SELECT q, x FROM open_pair JOIN next_pair USING (p, v) ANTI JOIN settled ON settled.p = q AND settled.v = x;

-- @derive lead(m, p, v, q, x, gain, stays, room, whole)
SELECT DISTINCT next_pair.*, bits, whole FROM next_pair SEMI JOIN open_pair USING (p, v) JOIN room USING (m);

-- @grow held(p, v, max(state))
-- state.options are the undominated options of (p, v), best first; state.cut says that some were lost.
SELECT q, x, {
  'options': [{
    'rank': if(settled.p IS NOT NULL, bit_count(whole), 0),
    'bits': CASE WHEN settled.p IS NOT NULL THEN whole WHEN q >> 32 > 0 THEN room & ~room ELSE whole & ~whole END
  }],
  'turn': 0, 'cut': false
}
FROM lead LEFT JOIN settled ON settled.p = q AND settled.v = x
UNION
(
  WITH seen AS (
    SELECT lead.*, far.state.options
    FROM lead
    SEMI JOIN (SELECT lead.p, lead.v FROM held JOIN lead ON lead.q = held.p AND lead.x = held.v) AS due USING (p, v)
    JOIN recurring.held AS far ON far.p = lead.q AND far.v = lead.x
  ), own AS (
    SELECT p, v, any_value(room) & ~(any_value(room) >> sum(best)::INT) AS bits
    FROM (SELECT p, v, any_value(room) AS room, max(gain + options[1].rank) AS best FROM seen WHERE NOT stays GROUP BY p, v, m)
    GROUP BY p, v
  ), offer AS (
    SELECT DISTINCT p, v, m, room | option.bits AS bits FROM (SELECT *, unnest(options) AS option FROM seen WHERE stays)
  ), choice AS (
    SELECT p, v, list(bits) AS offers, bit_and(bits) AS certain
    FROM offer
    ANTI JOIN offer AS better
      ON better.p = offer.p AND better.v = offer.v AND better.m = offer.m
      AND better.bits <> offer.bits AND (better.bits | offer.bits) = better.bits
    GROUP BY p, v, m
    UNION ALL
    SELECT p, v, [bits], bits FROM own
  ), combined AS (
    SELECT p, v, list_reduce(
      coalesce(list(offers ORDER BY len(offers), offers) FILTER (len(offers) > 1), []),
      lambda so_far, offers: list_transform(
        [list_reverse_sort(list_distinct(flatten(list_transform(so_far.options, lambda one:
          list_transform(offers, lambda other: {'rank': bit_count(one.bits | other), 'bits': one.bits | other})))))],
        lambda sorted: list_transform(
          [list_filter(sorted, lambda one, n:
            len(list_filter(sorted[:n - 1], lambda other: (other.bits | one.bits) = other.bits)) = 0)],
          lambda kept: {'options': kept[:cap.options], 'cut': so_far.cut OR len(kept) > cap.options}
        )[1]
      )[1],
      {'options': [{'rank': bit_count(bit_or(certain)), 'bits': bit_or(certain)}], 'cut': false}
    ) AS state
    FROM choice, cap
    GROUP BY p, v, cap.options
  )
  SELECT p, v, {'options': options, 'turn': coalesce(turn, 0) + 1, 'cut': cut}
  FROM (
    SELECT p, v, before.state, before.state.turn,
      greatest(combined.state.options, before.state.options) AS options,
      combined.state.cut OR coalesce(combined.state.options < before.state.options, false) AS cut
    FROM combined LEFT JOIN recurring.held AS before USING (p, v)
  )
  WHERE options IS DISTINCT FROM state.options OR cut <> state.cut
);

-- @view short(p, v, cut)
SELECT p, v, state.cut FROM held LEFT JOIN worth USING (p) WHERE state.options[1].rank IS DISTINCT FROM max_rank;

-- @derive cut(p, v)
SELECT p, v FROM short WHERE cut;

-- @grow doubtful(p, v)
-- A rank is only a lower bound if it rests on a pair that lost options, and could be higher.
SELECT p, v FROM cut
UNION
SELECT p, v FROM (SELECT lead.p, lead.v FROM doubtful JOIN lead ON lead.q = doubtful.p AND lead.x = doubtful.v) AS near
SEMI JOIN short USING (p, v);
