import numpy as np
import pytest

import heurfac as hf
from heurfac.engines.ranked.merging import EDGES, catchments, merged_rows
from heurfac.recourse.sample import to_sample


@pytest.mark.parametrize("seed", range(3))
def test_each_band_is_the_mean_of_its_share_of_the_sorted_scenarios(seed):
    rng, table = np.random.default_rng(seed), to_sample(hf.generate(f"patchy-9-30-12-{seed}")).engine.table
    plan, hundredths = rng.random(9) < 0.5, rng.multinomial(100, rng.dirichlet(np.full(12, 0.3)))
    bands, catchment = merged_rows(table, hundredths / 7, plan), catchments(table, plan)
    repeated, cuts = table.demand.repeat(hundredths, axis=0), np.round(100 * EDGES[1:-1]).astype(int)
    for site in set(catchment):
        own = np.array(sorted(repeated[:, catchment == site].tolist(), key=sum))
        assert np.allclose(bands[:, catchment == site], [part.mean(axis=0) for part in np.split(own, cuts)])
