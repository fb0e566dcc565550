"""Watched patterns: answers that are stored beside a graph's tables and follow its updates.

`staging` reads an update, or `folders` finds it in the graph's files; `edits` applies it to the tables; and
`transition` has `upkeep` bring each answer after them: by `pairs` and `balls` where rules can do that in part,
and from the start elsewhere. `freshness` says whether a stored answer still holds. A graph without tables of
its own gets them from `copying`, and `provenance` lists the files that those came from.
"""
