"""The strategy `fragments`: the papers' algorithms, with DuckDB running the rules inside Spark's tasks.

`algorithms`, `network`, `mail` and `site` need no pyspark, so tasks and tests without Java can import them.
"""
