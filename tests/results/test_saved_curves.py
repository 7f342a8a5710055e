import numpy as np
import pytest

import ptt_gis
from helpers import readings
from ptt_gis.core.indicators import compute_indicators
from ptt_gis.results.saved_curves import curve_bytes, curves_from


@pytest.mark.parametrize("method", ["auto", "lmnpt", "empirical"])
@pytest.mark.parametrize("sigma", [0.001, 0.25, 1.0])
def test_a_loaded_curve_gives_the_saved_indicators_to_six_digits(tmp_path, method, sigma):
    table = readings(list("abcdef"), median=600, sigma=sigma).round({"travel_time": 1})
    result = ptt_gis.analyze(table, method=method)
    loaded = ptt_gis.load(result.save(tmp_path / "r.gpkg"))._data
    rows = np.argsort(loaded.curve_of_row)
    facts = {name: column[rows] for name, column in loaded.columns.items()}
    again = compute_indicators(loaded.curves, facts, (), 1)
    for name in again:
        if again[name].dtype.kind == "f":
            np.testing.assert_allclose(again[name], facts[name], rtol=1e-6, err_msg=name)
    saved = result._data
    np.testing.assert_allclose(
        loaded.charted[loaded.curve_of_row], saved.charted[saved.curve_of_row], rtol=1e-6
    )


def test_ties_and_huge_tails_keep_their_digits():
    table = readings(["plain", "level", "tied", "tail"], median=60)
    link, times = table["link_id"], table["travel_time"]
    table.loc[link == "level", "travel_time"] = 60.0
    table.loc[link == "tied", "travel_time"] = times.round(-1)
    table.loc[(link == "tail").idxmax(), "travel_time"] = 9e8
    outcome = ptt_gis.analyze(table, method="empirical", periods="all", screen="off")._data
    curves, samples = zip(*curve_bytes(outcome), strict=True)
    sizes = dict(zip(outcome.links.ids, map(len, curves), strict=True))
    assert sizes == {"plain": 390, "tied": 390, "level": 516, "tail": 516}
    saved, loaded = outcome.curves.values[outcome.curve_of_row], curves_from(curves, samples)[0]
    np.testing.assert_allclose(loaded, saved, rtol=1e-6)
    assert (np.diff(loaded)[np.diff(saved) == 0] == 0).all()
