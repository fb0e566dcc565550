-- For a plan that has met every duty: the candidates that it has left, each once, are the matches.

-- @replace derive matched(u, v)
SELECT u, v FROM candidate;
