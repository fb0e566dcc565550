"""The strategy `rounds`: the rules as Spark SQL, with each fixpoint a loop that cuts its lineage.

Only `on_spark` and what it imports need pyspark, so `script` prints the program without it.
"""
