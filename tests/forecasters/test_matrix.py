"""Every kind of forecaster, through every operation that takes one."""

import pickle
from dataclasses import FrozenInstanceError, fields, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.forecasters import MLE, Bayes, Bootstrap, Default, Drift, Grouped, LeastSquares, Mixture
from tests.released.examples import COVARIATES, GROUPS

pytestmark = pytest.mark.filterwarnings("ignore::srgm_bayes.FitWarning")
COUNTS = sb.FailureCounts(range(1, 11), sum(group.counts for group in GROUPS.values()), unit="weeks")
TIMES = sb.FailureTimes(-10 * np.log1p(-np.arange(1, 22) / 24) * (1 + 0.03 * np.sin(np.arange(21))), 25)
FEW, TARGET = {"draws": 200}, {"max_intensity": 4}
WORDS = dict.fromkeys(("diagnostics", "assumptions", "remarks"), ())


class Row(NamedTuple):
    """`refused` has the operations that cannot apply, each with the words of its reason."""

    spec: sb.forecasters.Forecaster
    data: object = COUNTS
    refused: dict = {}


NO_PRIOR, NOT_POISSON = {"history": "no prior for a history"}, {"groups": "each failure changes the rate"}
TABLE = {
    "default": Row(Default(**FEW)),
    "default with a total": Row(Default(total=(75, 110), **FEW)),
    "bayes": Row(Bayes("weibull", noise="negative_binomial", **FEW)),
    "bayes with a prior": Row(Bayes("GO", priors={"b": sb.prior_between(0.1, 0.6)}, **FEW)),
    "mle": Row(MLE("GO"), refused=NO_PRIOR),
    "least squares": Row(LeastSquares("GO"), refused=NO_PRIOR),
    "bootstrap": Row(Bootstrap(MLE("GO"), draws=20), refused=NO_PRIOR),
    "drift": Row(Drift(**FEW), refused=NO_PRIOR),
    "mixture": Row(Mixture(["GO", Bayes("DS")], **FEW)),
    "mixture with a total": Row(Mixture(["GO", "DS"], total=(75, 110), **FEW)),
    "change point": Row(Bayes("GO+change=3", **FEW)),
    "covariates": Row(Bayes("logit(tests)", **FEW), sb.read(COVARIATES)),
    "inter-failure": Row(Bayes("JM", **FEW), TIMES, NOT_POISSON),
    "inter-failure mixture": Row(Mixture(["JM", "geometric"], **FEW), TIMES, NOT_POISSON),
    "groups": Row(Grouped(Bayes("GO", **FEW)), GROUPS, {"groups": "one whole log", "portfolio": "needs groups"}),
}


@cache
def fitted(name):
    return TABLE[name].spec.fit(TABLE[name].data)


def same(one, other):
    return np.array_equal(one.mean(1.5 * one.now), other.mean(1.5 * one.now))


def earlier(data, cut):
    return {name: part.until(cut) for name, part in data.items()} if isinstance(data, dict) else data.until(cut)


def halves(data):
    if data.kind == "times":
        return {"odd": sb.FailureTimes(data.times[::2], data.end), "even": sb.FailureTimes(data.times[1::2], data.end)}
    counts = {"half": data.counts // 2, "rest": data.counts - data.counts // 2}
    return {name: sb.FailureCounts(data.ends, own, covariates=data.covariates) for name, own in counts.items()}


def value(spec, data, estimate, folder):
    clone = type(spec)(**{item.name: getattr(spec, item.name) for item in fields(spec)})
    assert estimate.forecaster == spec == clone == pickle.loads(pickle.dumps(spec)) and hash(clone) == hash(spec)
    assert [row.spec for row in TABLE.values()].count(spec) == 1
    with pytest.raises(FrozenInstanceError):
        setattr(spec, fields(spec)[0].name, None)


def saving(spec, data, estimate, folder):
    sb.save(estimate, folder / "fit.nc")
    loaded = sb.load(folder / "fit.nc")
    assert loaded.forecaster == spec and (loaded.notes, loaded.warnings) == (estimate.notes, estimate.warnings)
    assert replace(loaded.evidence, **WORDS) == replace(estimate.evidence, **WORDS)
    assert same(loaded, estimate) and same(loaded.forecaster.fit(data), estimate)


def analyze(spec, data, estimate, folder):
    result = sb.analyze(data, forecaster=spec, **TARGET)
    assert result.estimate.forecaster == spec and same(result.estimate, estimate)
    assert result.plan.time == sb.release(estimate, **TARGET).time


def backtest(spec, data, estimate, folder):
    cut, row = next(sb.backtest(data, forecaster=spec, cuts=1).table.iterrows())
    own = spec.fit(earlier(data, cut)).forecast(row["horizon"])
    assert float(own.quantile(0.2)) <= row["median"] <= float(own.quantile(0.8))
    assert row["outcome"] == estimate.data.until(cut + row["horizon"]).n - estimate.data.until(cut).n


def replay(spec, data, estimate, folder):
    first, last = sb.replay(estimate, cuts=2, **TARGET).looks
    assert first.statement == sb.release(spec.fit(earlier(data, first.cut)), **TARGET).statement
    assert last.statement == sb.release(estimate, **TARGET).statement
    assert sb.replay(data, forecaster=spec, cuts=1, **TARGET).looks == (last,)


def portfolio(spec, data, estimate, folder):
    row = sb.portfolio([estimate.data], forecaster=spec, n_jobs=1, **TARGET).table.iloc[0]
    if row["status"] == "error":
        raise sb.DataError(row["reason"])
    assert row["met_now"] == sb.release(estimate, **TARGET).met_now
    assert row["remaining_median"] == pytest.approx(float(estimate.remaining_count().median()), abs=0.5)


def compare(spec, data, estimate, folder):
    result = sb.compare(data, ["DS"], forecaster=spec)
    assert len(result.fits) == 2 and same(result.fits[repr(spec)], estimate)


def groups(spec, data, estimate, folder):
    pooled = Grouped(spec).fit(halves(estimate.data))
    np.testing.assert_allclose(sum(group.mean(12) for group in pooled.values()), pooled.mean(12))
    assert pooled.forecaster == Grouped(spec)
    assert float(pooled.mean(12).median()) == pytest.approx(float(estimate.mean(12).median()))


def history(spec, data, estimate, folder):
    young = earlier(data, estimate.now / 2)
    informed = spec.fit(young, history=[data, data])
    assert informed.evidence.history.releases == 2 and informed.evidence.history.applies
    assert not same(informed, spec.fit(young))


OPERATIONS = [value, saving, analyze, backtest, replay, portfolio, compare, groups, history]


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.__name__)
@pytest.mark.parametrize("name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in TABLE])
def test_forecaster_by_operation(name, operation, tmp_path):
    spec, data, refused = TABLE[name]
    if reason := refused.get(operation.__name__):
        with pytest.raises(sb.DataError, match=reason):
            operation(spec, data, fitted(name), tmp_path)
    else:
        operation(spec, data, fitted(name), tmp_path)


def test_the_table_has_every_kind():
    kinds = {type(row.spec).__name__ for row in TABLE.values()}
    assert kinds == set(sb.forecasters.__all__) - {"Forecaster"}


def test_a_changed_argument_makes_another_specification():
    spec = Bayes("GO")
    assert spec == Bayes("goel_okumoto") != replace(spec, noise="negative_binomial")
    assert repr(replace(spec, draws=500)) == "Bayes('goel_okumoto', draws=500)"
