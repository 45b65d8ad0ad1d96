import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import srgm_bayes as sb
from srgm_bayes.data.groups import undivided
from srgm_bayes.estimates.estimate import foresees_growth

WEEKS = np.arange(1, 27)
FADING = -np.diff(np.exp(-0.12 * np.arange(27)))


def weekly(counts, **more):
    return sb.FailureCounts(WEEKS, counts, unit="weeks", **more)


def fading(sizes, seed=0, **more):
    rng = np.random.default_rng(seed)
    return {f"g{i}": weekly(rng.poisson(size * FADING), **more) for i, size in enumerate(sizes)}


def times():
    rng = np.random.default_rng(0)
    return {name: sb.FailureTimes(np.sort(rng.exponential(5, n)).clip(max=26), 26) for name, n in (("a", 30), ("b", 4))}


STEADY = weekly(np.tile([2, 1], 13))
RECIPES = {
    "counts": lambda: sb.fit_pooled(fading([90, 30, 8, 0])),
    "times": lambda: sb.fit_pooled(times(), total=(35, 60)),
    "effort": lambda: sb.fit_pooled(fading([60, 9], effort=np.cumsum(np.tile([30, 50], 13)))),
    "apart": lambda: sb.fit_pooled(fading([90, 60, 40]) | {"steady": STEADY}),
    "one": lambda: sb.fit_pooled(fading([40])),
    "empty": lambda: sb.fit_pooled(fading([0, 0])),
}


@pytest.fixture(scope="module")
def fits():
    return {name: recipe() for name, recipe in RECIPES.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", RECIPES)
def test_draw_by_draw_the_parts_add_up(fits, kind):
    pooled, t = fits[kind], [0, 0.3, 11, 26, 40, 1000]
    for ask in (lambda e: e.mean(t), lambda e: e.intensity(t[1:]), lambda e: e.remaining(), lambda e: e.remaining(500)):
        np.testing.assert_allclose(sum(ask(part) for part in pooled.values()), ask(pooled.total), rtol=1e-8, atol=1e-9)
    for ask in (lambda e: e.forecast([4, 30], seed=3), lambda e: e.remaining_count(seed=3)):
        np.testing.assert_array_equal(sum(ask(part) for part in pooled.values()), ask(pooled.total))
        assert all((ask(part) == ask(part).round()).all() for part in pooled.values())
    assert "nan" not in repr(pooled).lower().replace("remaining", "") and len(pooled.table) == len(pooled)


def test_the_total_is_that_of_the_undivided_log(fits):
    whole = sb.analyze(undivided(fits["counts"].groups))
    assert fits["counts"].total.forecast(26).identical(whole.forecast(26))


def test_a_part_has_an_exact_integral_and_its_own_counts(fits):
    part, grid = fits["counts"]["g1"], np.linspace(20, 70, 2001)
    rates = part.intensity(grid).isel(chain=0, draw=slice(50))
    np.testing.assert_allclose(integrate.trapezoid(rates, grid), part.mean([20, 70]).diff("time")[0, :50, 0], rtol=1e-4)
    quiet = np.mean([(part.forecast(8, seed) == 0).mean() for seed in range(5)])
    assert quiet == pytest.approx(float(part.reliability(8).mean()), abs=0.012)


def test_the_same_seed_and_any_unit_give_the_same_answer(fits):
    again = sb.fit_pooled({name: data.rescaled(7) for name, data in fits["counts"].groups.items()})
    np.testing.assert_allclose(again["g2"].remaining(), fits["counts"]["g2"].remaining(), rtol=1e-4)


@pytest.mark.slow
def test_intervals_hold_the_simulated_truth():
    """Ten runs of twelve groups, which share a run's luck: 90% is known only to within about four points."""
    held = []
    for run in range(10):
        rng = np.random.default_rng(run)
        sizes, rates = rng.lognormal(2.8, 0.8, 12), 0.1 * rng.lognormal(0, 0.25, 12)
        found = [rng.poisson(n * -np.diff(np.exp(-b * np.arange(27)))) for n, b in zip(sizes, rates, strict=True)]
        parts = sb.fit_pooled(dict(enumerate(map(weekly, found)))).values()
        for part, truth in zip(parts, sizes * rates * np.exp(-26 * rates), strict=True):
            held.append(0.05 < float((part.intensity(26) < truth).mean()) < 0.95)
    assert 0.82 <= np.mean(held) <= 0.98


def test_a_group_that_differs_is_not_pulled_into_line(fits):
    pooled = fits["apart"]
    own, alone = (float(e.forecast(13).median()) for e in (pooled["steady"], sb.fit_ensemble(STEADY)))
    assert own == pytest.approx(alone, abs=1) and pooled.apart == ("steady",)
    assert pooled.table.index[0] == "steady" and pd.isna(pooled.table["remaining_median"].iloc[0])
    assert "'steady' are not thinning out" in pooled.warnings[-1] and foresees_growth(pooled["g0"])
    done = sb.fit_pooled(fading([90, 60, 40]) | {"done": weekly([30, 8, 2, *[0] * 23])})
    assert done["done"].forecast(26).mean() < 0.1 * done["g2"].forecast(26).mean()


def test_metrics_and_history_inform_the_sizes():
    sizes = {f"g{i}": size for i, size in enumerate([80, 40, 20, 10, 5, 2])}
    groups = fading(sizes.values()) | {"large": weekly(0 * WEEKS), "small": weekly(0 * WEEKS)}
    sizes |= {"large": 20, "small": 1}
    earlier = dict(zip(sizes, fading(sizes.values(), seed=1).values(), strict=True))

    def ratio(**known):
        pooled = sb.fit_pooled(groups, **known)
        return float(pooled["large"].mean(26).mean() / pooled["small"].mean(26).mean())

    assert ratio() == pytest.approx(1, abs=0.2)
    assert ratio(metrics=pd.DataFrame({"LOC": sizes})) > 1.5 and ratio(history=[earlier]) > 1.5
    assert "unseen" in sb.fit_pooled(groups, metrics=sizes | {"unseen": 7}, history=[undivided(earlier)])


def test_idata(fits):
    idata = fits["counts"].idata
    np.testing.assert_allclose(idata.posterior["group_m_end"].sum("group"), idata.posterior["m_end"])
    assert idata.observed_data["group_failures"].sum() == idata.observed_data["failures"].sum()
    assert fits["counts"]["g2"].idata.log_likelihood["failures"].shape == (4, 1000, 26)


@pytest.mark.parametrize("kind", ["times", "effort", "apart"])
def test_saving(fits, kind, tmp_path):
    pooled = fits[kind]
    name = list(pooled)[-1]
    plan = sb.release(pooled, groups={name: {"max_faults": 0}})
    sb.save(plan, path := tmp_path / "fit.nc")
    loaded = sb.load(path)
    assert repr(loaded) == repr(plan) and repr(loaded.estimate) == repr(pooled)
    assert loaded.estimate[name].forecast(5).identical(pooled[name].forecast(5))


def test_a_part_saves_alone_under_any_name(tmp_path):
    part = sb.fit_pooled(dict(zip(["a/b.json", "é =1\n"], fading([30, 5]).values(), strict=True)))["é =1\n"]
    sb.save(part, path := tmp_path / "part.nc")
    assert sb.load(path).remaining_count().identical(part.remaining_count())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"groups": [STEADY]}, "must be a dict"),
        ({"groups": {"a": STEADY, "b": STEADY.until(20)}}, "not on one clock.*their end"),
        ({"groups": {"a": STEADY, "b": sb.FailureTimes([3], 26)}}, "kind"),
        ({"metrics": {"g0": 5}}, "no row for 'g1'"),
        ({"metrics": {"g0": 5, "g1": 5}}, "same for every group"),
        ({"metrics": {"g0": 5, "g1": np.nan}}, "size of 'g1'"),
        ({"metrics": {"g0": {"a": 1, "b": 2}, "g1": {"a": 3, "b": 1}}}, "fewer metrics"),
        ({"history": ["old.csv"]}, "history must be"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.fit_pooled(**{"groups": fading([9, 5])} | arguments)


@pytest.mark.filterwarnings("error")
def test_metrics_of_the_one_group_left_together():
    pooled = sb.fit_pooled(fading([150]) | {"steady": STEADY}, metrics={"g0": 0, "steady": 3})
    assert pooled.apart == ("steady",) and np.isfinite(pooled["g0"].forecast(4)).all()
