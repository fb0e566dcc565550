from doc_examples import SPARK_PAGE, run_page


def test_examples(spark, tmp_path, monkeypatch):
    run_page(SPARK_PAGE, tmp_path, monkeypatch)
