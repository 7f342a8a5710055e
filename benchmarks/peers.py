"""The scripts that ``large_file.py`` races: the mean and three percentiles per link and period.

python benchmarks/peers.py duckdb|pandas INPUT.csv OUTPUT.csv
"""

from __future__ import annotations

import sys

QUERY = """
SELECT tmc_code,
    CASE WHEN hour(measurement_tstamp) NOT BETWEEN 6 AND 19 THEN 'overnight'
        WHEN isodow(measurement_tstamp) > 5 THEN 'weekend'
        WHEN hour(measurement_tstamp) < 10 THEN 'am'
        WHEN hour(measurement_tstamp) < 16 THEN 'midday' ELSE 'pm' END AS period,
    avg(travel_time_seconds) AS mean,
    quantile_cont(travel_time_seconds, [0.5, 0.8, 0.95]) AS q
FROM readings GROUP BY ALL
"""


def with_duckdb(source: str, target: str) -> None:
    """Run one query."""
    import duckdb

    groups = duckdb.read_csv(source).query("readings", QUERY)
    groups.select("tmc_code, period, mean, q[1] AS p50, q[2] AS p80, q[3] AS p95").write_csv(target)


def with_pandas(source: str, target: str) -> None:
    """Load everything, and group it."""
    import numpy as np
    import pandas as pd

    table = pd.read_csv(source, engine="pyarrow", parse_dates=["measurement_tstamp"])
    hour, day = table["measurement_tstamp"].dt.hour, table["measurement_tstamp"].dt.day_of_week
    codes = np.select([(hour < 6) | (hour > 19), day > 4, hour < 10, hour < 16], range(4), 4)
    table["period"] = pd.Categorical.from_codes(
        codes, ["overnight", "weekend", "am", "midday", "pm"]
    )
    groups = table.groupby(["tmc_code", "period"], observed=True)["travel_time_seconds"]
    groups.quantile([0.5, 0.8, 0.95]).unstack().assign(mean=groups.mean()).to_csv(target)


if __name__ == "__main__":
    {"duckdb": with_duckdb, "pandas": with_pandas}[sys.argv[1]](*sys.argv[2:])
