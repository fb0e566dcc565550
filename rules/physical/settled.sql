-- For a plan that has given every duty its turn: the candidates that it has left are the matches.

-- @replace derive matched(u, v)
SELECT DISTINCT u, v FROM planned_candidate;
