"""Each scenario holds. PTT_GIS_SEEDS=50 tries that many seeds in place of one."""

import os
import zlib

import numpy as np
import pytest
from scenarios import SCENARIOS


@pytest.mark.parametrize("seed", range(int(os.environ.get("PTT_GIS_SEEDS", 1))))
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_conclusion_is_true(name, seed):
    holds, figure = SCENARIOS[name](np.random.default_rng([seed, zlib.crc32(name.encode())]))
    assert holds, figure
