"""The tables that a piece of work keeps on the executors."""


def test_the_estimated_size_of_a_table_does_not_grow_from_round_to_round(spark):
    from simsql._backends.spark.session import cluster_of
    from simsql._backends.spark.work import working

    with working(cluster_of(spark)) as work:
        frame, estimates = work.spark.range(3), set()
        for _ in range(3):
            frame = work.store(frame.join(frame, "id")).frame
            estimates.add(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes())
        assert frame.count() == 3
    assert len(estimates) == 1
