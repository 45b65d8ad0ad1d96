import numpy as np
import pytest
from matplotlib.figure import Figure

import srgm_bayes as sb
from tests.browser import chromium

HOSTILE = "<img src=x onerror=alert(1)>$\\frac{$"


def new_axes():
    return Figure().subplots()


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def test_every_figure_draws_on_the_axes_given(analysis):
    estimate, data, plan, tested = analysis.estimate, analysis.data, analysis.plan, analysis.backtest(3)
    subjects = dict.fromkeys(("mean", "outlook", "intensity", "reliability", "remaining", "residuals"), estimate) | {
        "laplace": data, "effort": data, "prior_posterior": analysis.leading_curve, "comparison": analysis.comparison,
        "cost": plan, "release_times": plan, "backtest": tested,
        "operating_characteristic": sb.demonstration(max_intensity=0.01), "u_plot": tested,
        "target_chance": sb.release(estimate, max_intensity=2, max_faults=9),
        "sensitivity": sb.sensitivity(estimate, plan.cost, "costs", [0.5, 2]),
    }  # fmt: skip
    assert set(subjects) == set(sb.plots.__all__) - {
        "release",
        "history",
        "replay",
        "groups",
        "ranking",
        "change_point",
        "backlog",
        "waiting",
        "tracking",
        "demonstration",
    }
    for name, subject in subjects.items():
        ax = new_axes()
        assert getattr(sb.plots, name)(subject, ax=ax) is ax and ax.has_data() and ax.get_xlabel()
        ax.figure.draw_without_rendering()
    assert "weeks" in sb.plots.release(plan, Figure().subplots(2))[1].get_xlabel()


def test_the_curve_drawn_is_the_estimates(exact_posterior):
    ax = sb.plots.mean(exact_posterior, new_axes())
    times, drawn = next(line for line in ax.lines if line.get_label() == "median").get_data()
    np.testing.assert_allclose(drawn, exact_posterior.mean(times).median(["chain", "draw"]), rtol=1e-3)
    assert {"90% credible band", "90% prediction band", "maximum likelihood"} <= set(labels(ax))


def test_doubtful_fits_and_dates_show_in_figures(samples):
    data = sb.datasets.load("hayakawa_telfar")
    assert "boundary" in sb.plots.mean(sb.fit_mle(data, "GO"), new_axes()).get_title("left")
    assert "no maximum likelihood estimate exists" in labels(
        sb.plots.prior_posterior(sb.fit_bayes(data, "GO"), ax=new_axes())
    )
    assert sb.plots.laplace(sb.read(samples / "jira.csv"), new_axes()).xaxis.get_major_formatter()(10) == "2026-03-12"


@pytest.fixture(scope="module")
def reports(tmp_path_factory, analysis, samples):
    folder = tmp_path_factory.mktemp("reports")
    (path := folder / f"<script>{'long' * 30}.csv").write_bytes((samples / "jira.csv").read_bytes())
    results = {"tandem": analysis, "hostile": sb.analyze(sb.read(path, unit=HOSTILE), max_intensity=5)}
    for name, result in results.items():
        sb.write_report(result, folder / f"{name}.html", command=HOSTILE)
    return {name: folder / f"{name}.html" for name in results}


@pytest.mark.xdist_group("report")
def test_report_opens_with_the_answer_and_keeps_text_as_text(reports, analysis):
    page, hostile = (path.read_text(encoding="utf-8") for path in reports.values())
    assert page.index(analysis.statement) < page.index("<img") < page.index("<h2") < page.index(analysis.warnings[0])
    assert "<script" not in hostile and "<img src=x" not in hostile and "&lt;script&gt;" in hostile
    assert "://" not in page and "<time>2026-03-12</time>" in hostile


@pytest.mark.xdist_group("report")
@pytest.mark.slow
def test_report_in_a_browser(reports):
    with chromium() as browser:
        page, events = browser.new_page(viewport={"width": 400, "height": 800}), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or events.append(request.url))
        for path in reports.values():
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 400
            assert page.evaluate("document.images.length > 5 && [...document.images].every(i => i.naturalWidth > 0)")
            # Within the margins of a sheet of A4 or Letter
            printed = browser.new_page(viewport={"width": 700, "height": 950})
            printed.goto(path.as_uri())
            printed.emulate_media(media="print")
            assert printed.locator("#first-page").bounding_box()["height"] < 900
    assert events == []


def test_notebook_views_escape_text(samples):
    data = sb.read(samples / "sfrat_times.csv", unit=HOSTILE)
    assert "<img" not in data._repr_html_() and "<table>" in sb.fit_mle(data, "GO")._repr_html_()


@pytest.mark.parametrize("name", sb.plots.__all__)
def test_a_figure_of_the_wrong_thing_is_refused_plainly(name):
    with pytest.raises(sb.DataError):
        getattr(sb.plots, name)(3)
