"""Watched patterns: answers that are stored beside a graph's tables and follow its updates.

`changes` reads an update, or `folders` finds it in the graph's files; `edits` applies it to the tables; and
`upkeep` brings each answer after them: by `pairs` and `balls` where rules can do that in part, and from the
start elsewhere. `freshness` says whether a stored answer still holds.
"""
