"""Rows that DuckDB and Spark hold. `python -m benchmarks.engines 0.01` runs these at that share of their size."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np

import fastweibull as fw
from benchmarks.measure import (
    HEADER,
    Row,
    duration,
    peak_megabytes,
    race,
    require_agreement,
    slowdown,
    speedup,
)

GROUPS = 100
# Weibull(2, 10), withdrawn at a time that censors 30%. A hash of the row's number gives the same rows in every query.
LIFETIMES = f"""
    SELECT lot, least(life, 10.97) AS hours, life <= 10.97 AS failed
    FROM (SELECT range % {GROUPS} AS lot, 10 * sqrt(-ln((hash(range) + 0.5::DOUBLE) / 2 ** 64)) AS life
          FROM range({{}}))
"""


def _fit_generated(rows: int) -> tuple[float, float]:
    import duckdb

    duckdb.execute("SET enable_progress_bar = false")
    start = time.perf_counter()
    fits = fw.fit_many("hours", event="failed", groups="lot", data=duckdb.sql(LIFETIMES.format(rows)))
    seconds = time.perf_counter() - start
    require_agreement("The true shape", fits.shape, 2, 6 * (GROUPS / rows) ** 0.5)
    return seconds, peak_megabytes()


def in_duckdb(share: float = 1) -> Iterator[Row]:
    if not find_spec("duckdb"):
        print("<!-- duckdb is absent -->")
        return
    import duckdb

    with ProcessPoolExecutor(1, get_context("spawn")) as alone:  # so that the peak is this fit's
        seconds, peak = alone.submit(_fit_generated, rows := int(1e9 * share)).result()
    work = f"{rows:.0e} right-censored rows in {GROUPS} groups, in DuckDB"
    yield Row(work, "", duration(seconds), f"peak {peak:.0f} MB", "under 1 GB", peak < 1000)

    connection = duckdb.connect()
    connection.execute("CREATE TABLE units AS " + LIFETIMES.format(10**6))
    units = connection.table("units")

    def by_hand() -> fw.Fit:
        columns = units.select("hours, failed").fetchnumpy()
        return fw.fit(columns["hours"], event=columns["failed"])

    times = race(lambda: fw.fit("hours", event="failed", data=units), by_hand)
    yield slowdown("1e6 right-censored rows in DuckDB", "fetching the columns by hand", *times, 1.5)


def in_spark(share: float = 1) -> Iterator[Row]:
    if not find_spec("pyspark"):
        print("<!-- pyspark is absent -->")
        return
    from pyspark.ml.feature import VectorAssembler
    from pyspark.ml.regression import AFTSurvivalRegression
    from pyspark.sql import SparkSession, functions

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    options = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
    }
    rows = int(5e6 * share)
    with (
        SparkSession.builder.master("local[2]").config(map=options).getOrCreate() as spark,
        tempfile.TemporaryDirectory() as folder,
    ):
        life = functions.col("life")
        spark.range(rows).selectExpr("id % 2 AS lot", "10 * sqrt(-ln(rand(0))) AS life").select(
            "lot",
            functions.least(life, functions.lit(10.97)).alias("hours"),
            (life <= 10.97).cast("double").alias("failed"),
        ).write.parquet(f"{folder}/units")
        units = spark.read.parquet(f"{folder}/units")
        assembled = VectorAssembler(inputCols=["lot"], outputCol="features").transform(units)
        found = {}

        def ours() -> None:
            found["ours"] = fw.fit_many("hours", event="failed", groups="lot", data=units).scale[0]

        def theirs() -> None:
            found["theirs"] = np.exp(
                AFTSurvivalRegression(labelCol="hours", censorCol="failed").fit(assembled).intercept
            )

        times = race(ours, theirs, rounds=1)
    require_agreement("Spark", found["ours"], found["theirs"], 5 / rows**0.5)
    yield speedup(
        f"{rows:.0e} right-censored rows in 2 groups, in Spark", "its AFTSurvivalRegression", *times, 5
    )


if __name__ == "__main__":
    print(HEADER)
    for section in (in_duckdb, in_spark):
        for row in section(float(sys.argv[1]) if sys.argv[1:] else 1):
            print(row, flush=True)
