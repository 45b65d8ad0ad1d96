import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import srgm_bayes as sb
from srgm_bayes.bayes import problem
from srgm_bayes.bayes.compat import quiet_arviz
from srgm_bayes.models import effort
from srgm_bayes.storage import records
from tests.saved.answers import TANH, answers

SAVED = Path(__file__).parents[1] / "saved"
RECIPES = {
    "given": lambda d: sb.from_params("GO", {"theta": 120, "b": 0.1}, d),
    "mle": lambda d: sb.fit_mle(d, "log_logistic", {"k": 2}),
    "boundary": lambda d: sb.fit_mle(sb.datasets.load("hayakawa_telfar"), "GO"),
    "lsq_effort": lambda d: sb.fit_lsq(d, sb.models.with_effort("DS", sb.fit_effort(d))),
    "bootstrap": lambda d: sb.bootstrap(sb.fit_mle(d, "GO"), 20),
    "posterior": lambda d: sb.fit_bayes(
        d, "weibull", {"theta": sb.prior_between(80, 150)}, noise="negative_binomial", draws=400
    ),
    "joint": lambda d: sb.fit_bayes(d, "GO", effort="logistic", sampler="importance", draws=400),
    "drift": lambda d: sb.fit_drift(sb.read(SAVED.parent / "samples" / "jira.csv"), draws=400),
    "system": lambda d: sb.system([sb.fit_bayes(d, "GO", draws=400), sb.fit_mle(d, "DS")], [1, 0.5]),
    "ensemble": lambda d: sb.fit_ensemble(d, draws=400),
}


@pytest.mark.parametrize("kind", RECIPES)
def test_a_loaded_estimate_gives_the_same_answers(kind, tandem, warranty, tmp_path):
    saved = RECIPES[kind](tandem)
    sb.save(saved, path := tmp_path / "fit.nc")
    loaded = sb.load(path)
    assert type(loaded) is type(saved) and repr(loaded) == repr(saved) and repr(loaded.data) == repr(saved.data)
    for ask in (
        lambda e: e.mean([1, 30]),
        lambda e: e.remaining(),
        lambda e: e.forecast(5),
        lambda e: sb.release(e, warranty).times,
    ):
        assert ask(loaded).identical(ask(saved))
    assert loaded.criteria() == saved.criteria()
    assert quiet_arviz().from_netcdf(str(path)).posterior.sizes["draw"] == saved.mean(1).sizes.get("draw", 1)


def test_a_whole_analysis(analysis, tmp_path):
    sb.save(analysis, path := tmp_path / "analysis.nc")
    loaded = sb.load(path)
    assert repr(loaded) == repr(analysis) and loaded.forecast(4).identical(analysis.forecast(4))
    assert loaded.plan.estimate is loaded.estimate
    assert loaded.backtest(2).table.equals(analysis.backtest(2).table)


def substance(lines, whole=False):
    """The figures and the warnings. Later releases word the rest otherwise, round the first line's wait, and give no
    other dates beside "Release now".
    """
    entries = re.split(r"\n(?!    )", "\n".join(lines))
    rivals = ("  Best time if", "  Maximum likelihood plan") if "Release now." in lines[:1] else ()
    kept = [" ".join(entry.split()) for entry in entries if whole or not entry.startswith(rivals)]
    kept[0] = kept[0] if whole or ", another " not in kept[0] else ""
    figures = re.findall(r"\d[\d,.-]*\d|\d", " ".join(kept))
    return {*figures, *(entry for entry in kept if entry.startswith("Warning:"))}


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.nc")), ids=lambda path: path.stem)
def test_files_of_every_format_version_and_pymc_generation_open(path, tmp_path):
    expected = json.loads((SAVED / "answers" / f"{path.stem}.json").read_text())
    sb.save(loaded := sb.load(path, TANH), again := tmp_path / "again.nc")
    for found in map(answers, (loaded, sb.load(again, TANH))):
        assert found["words"].keys() == expected["words"].keys()
        for name, lines in expected["words"].items():
            assert substance(lines) - substance(found["words"][name], whole=True) == set(), name
        assert found["numbers"] == {name: pytest.approx(x, rel=1e-7) for name, x in expected["numbers"].items()}


@pytest.mark.parametrize("version", [1, 2])
def test_a_change_of_default_priors_leaves_a_saved_posterior_alone(version, tandem, tmp_path, monkeypatch):
    path = SAVED / "v1_joint_effort.nc"
    if version == 2:
        sb.save(sb.fit_bayes(tandem, "GO", effort="logistic", draws=100), path := tmp_path / "fit.nc")
    before = answers(sb.load(path))
    for model in (sb.models.get("GO"), effort.family("logistic")[0]):
        monkeypatch.setattr(model, "parameters", tuple(replace(item, typical=(2, 3)) for item in model.parameters))
    monkeypatch.setattr(problem, "EFFORT_NOISE_PRIOR", problem.DISPERSION_PRIOR)
    assert answers(sb.load(path)) == before
    assert sb.fit_bayes(tandem, "GO", effort="logistic", draws=100).priors["b"] != sb.load(path).priors["b"]


def test_the_manual_describes_every_record_and_key():
    page = (SAVED.parents[1] / "docs" / "format.md").read_text(encoding="utf-8")
    shared = page[page.index("Every estimate has") :].split("\n\n")[0]
    for kind in records.RECORDS:
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `{kind}` |"))
        described = row + (shared if "chains" in records.keys_of(kind) else "")
        assert [key for key in records.keys_of(kind) if f"`{key}`" not in described] == [], kind


def test_xarray_alone_gives_the_curve(tandem, tmp_path):
    sb.save(post := sb.fit_bayes(tandem, "GO", draws=100), path := tmp_path / "fit.nc")
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        saved, curves = tree["srgm_bayes"], tree["srgm_bayes/curves"]
        assert (saved.attrs["record.kind"], saved.attrs["format_version"]) == ("posterior", 3)
        assert saved["data/counts"].values.tolist() == tandem.counts.tolist()
        assert json.loads(saved.attrs["default_priors.json"])["priors"]["m_end"]["scale"] == 20 * 101
        theta, b = (curves["parameters"][name].values.ravel() for name in ("theta", "b"))
        np.testing.assert_allclose(-theta * np.expm1(-b * 30 / curves.attrs["time_unit"]), post.mean(30).values.ravel())


def test_awkward_names_and_seeds_survive(tmp_path):
    data = sb.FailureCounts([1, 2, 3], [5, 2, 1], unit="\udcff\0")
    saved = sb.fit_ensemble(
        data, [sb.models.custom(TANH.function, TANH.parameters, "a/b.json"), "GO"], 2**70, draws=100
    )
    sb.save(saved, path := tmp_path / "fit.nc")
    loaded = sb.load(path, [saved.members["a/b.json"].model])
    assert (loaded.seed, loaded.data.unit, loaded.weights) == (2**70, data.unit, saved.weights)


def test_own_model_is_supplied_again(tanh_model, tandem, tmp_path):
    post = sb.fit_bayes(tandem, tanh_model, draws=400)
    sb.save(post, path := tmp_path / "own.nc")
    with pytest.raises(sb.DataError, match="own model 'tanh'"):
        sb.load(path)
    impostor = sb.models.custom(
        lambda t, size, r: size * np.log1p(r * t), {"size": "positive", "r": "positive"}, "tanh"
    )
    with pytest.raises(sb.DataError, match="not the curve"):
        sb.load(path, [impostor])
    assert sb.load(path, [tanh_model]).mean(30).identical(post.mean(30))


def test_damaged_foreign_and_newer_files(tandem, tmp_path):
    sb.save(sb.fit_mle(tandem, "GO"), path := tmp_path / "fit.nc")
    content = path.read_bytes()
    for damaged in (b"", b"week,failures", content[: len(content) // 2]):
        (other := tmp_path / "other.nc").write_bytes(damaged)
        with pytest.raises(sb.DataError, match="damaged"):
            sb.load(other)
    with h5py.File(path, "r+") as file:
        file["srgm_bayes/data/counts"][0] += 1
    with pytest.raises(sb.DataError, match="damaged"):
        sb.load(path)
    with h5py.File(path, "r+") as file:
        file["srgm_bayes"].attrs["format_version"] = 99
    with pytest.raises(sb.DataError, match="newer"):
        sb.load(path)


def test_writing_spares_other_files(tandem, tmp_path):
    fit = sb.fit_mle(tandem, "GO")
    (precious := tmp_path / "data.csv").write_text("keep me")
    with pytest.raises(sb.DataError, match="something else"):
        sb.save(fit, precious)
    assert precious.read_text() == "keep me"


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_replacing_an_output_keeps_its_permissions(mode, tandem, tmp_path):
    (plain := tmp_path / "plain").touch()
    for write, result in ((sb.save, sb.fit_mle(tandem, "GO")), (sb.write_csv, tandem.to_frame())):
        write(result, path := tmp_path / write.__name__)
        assert path.stat().st_mode == plain.stat().st_mode
        path.chmod(mode)
        write(result, path)
        assert path.stat().st_mode & 0o777 == mode


def test_csv_text_cannot_become_a_formula(tmp_path):
    table = pd.DataFrame(
        {"=head": ["=1+1", " @x", "a;=2", "fine"], "n": [-1.5, 2, 3, 4]}, pd.Index(["+a", "b", "c", "-d"], name="key")
    )
    sb.write_csv(table, path := tmp_path / "table.csv")
    rows = list(csv.reader(path.read_text().splitlines()))
    assert rows == [
        ["key", "'=head", "n"],
        ["'+a", "'=1+1", "-1.5"],
        ["b", "' @x", "2.0"],
        ["c", "a;'=2", "3.0"],
        ["'-d", "fine", "4.0"],
    ]
