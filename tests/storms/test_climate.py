import numpy as np
import pytest

from surgeview import InputError
from surgeview.storms import historical_track
from surgeview.storms.climate import climate_at, reach_for
from surgeview.storms.structure import pressure_deficits
from tests.support.formula_study import REFERENCE


def test_a_climate_keeps_the_mean_and_spread_of_its_storms():
    climate = climate_at(REFERENCE)
    drawn, _ = climate.draw(10_000, seed=0)
    assert 0.3 < climate.rate < 1
    past = climate.storms
    assert (abs(drawn.mean(axis=0) - past.mean(axis=0)) < 0.02 * past.std(axis=0)).all()
    np.testing.assert_allclose(drawn.std(axis=0), past.std(axis=0), rtol=0.03)


def test_a_climate_stays_within_its_reach_and_counts_what_leaves_a_range():
    climate = climate_at(REFERENCE)
    storms = climate.sample()
    assert abs(storms["offset"]).max() <= climate.reach
    assert storms["pressure_deficit"].min() >= 20
    fast = float(np.quantile(storms["speed"], 0.8))
    assert climate.share_outside({"speed": (0, fast)}) == pytest.approx(0.19, abs=0.02)
    assert climate.share_outside({"heading": (100, 460)}) == 0


def test_a_climate_has_as_many_close_passes_as_the_record():
    climate = climate_at(REFERENCE)
    past, drawn = climate.columns(climate.storms)["offset"], climate.sample()["offset"]
    assert abs(drawn).mean() == pytest.approx(abs(past).mean(), rel=0.06)


def test_weighted_draws_have_the_climates_own_tail():
    climate = climate_at(REFERENCE)
    # One draw's share of the rarest hundredth scatters by a quarter, so it takes many.
    draws = [climate.draw_for_extremes(1280, seed) for seed in range(24)]
    rows, _, weights = (np.concatenate(each) for each in zip(*draws, strict=True))
    few, many = (
        climate.columns(rows)["pressure_deficit"],
        climate.sample(60_000, 9)["pressure_deficit"],
    )
    for share in (0.5, 0.1, 0.01):
        deeper = few > np.quantile(many, 1 - share)
        assert np.average(deeper, weights=weights) == pytest.approx(share, rel=0.1)
    assert deeper.mean() > 0.03


def test_a_wider_study_takes_storms_from_farther_away():
    assert reach_for((-75, 39), (-75.5, 38.5, -74.5, 39.5)) == 300
    assert reach_for((-90, 29), (-92.5, 28, -87.5, 31)) == 450


def test_a_coast_with_no_record_says_so():
    with pytest.raises(InputError, match="only 0 Atlantic storms"):
        climate_at((120.0, 20.0))


def test_a_remnants_pressure_does_not_deepen_the_hurricane_before_it():
    assert pressure_deficits(historical_track("AL021941")).max() < 100
