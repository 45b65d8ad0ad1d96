import datetime as dt
import json

import pandas as pd
import pytest

import srgm_bayes as sb
from srgm_bayes.project.source import open_log

VERSIONS = {
    "1.9": {"name": "1.9.0", "released": True, "releaseDate": "2025-12-01"},
    "1.10": {"name": "1.10.0", "released": True, "releaseDate": "2026-02-10"},
    "patch": {"name": "1.10.1", "released": True, "releaseDate": "2026-02-20"},
    "preview": {"name": "1.10.0-rc1", "released": True, "releaseDate": "2026-02-02"},
    "2.0": {"name": "2.0.0", "released": False, "releaseDate": "2026-04-15"},
}


def export(folder, versions=VERSIONS):
    first_days = {"1.9": "2026-01-05", "preview": "2026-02-01", "patch": "2026-02-21", "1.10": "2026-02-05"}
    rows = [
        {"key": f"{name}-{day}", "fields": {"created": day.isoformat(), "versions": [versions[name]]}}
        for name, first in (first_days | {"2.0": "2026-03-01"}).items()
        for day in pd.date_range(first, periods=12, freq="2D")
    ]
    (path := folder / "jira.json").write_text(json.dumps({"issues": rows}))
    return path


def dates(data, history):
    return [log.shipped and log.when(log.shipped) for log in (*history, data)]


def test_jira_gives_each_release_the_date_of_its_first_final_version(tmp_path):
    assert dates(*sb.read_with_history(export(tmp_path), "versions", "2.0")) == [0, "2026-02-10", "2026-04-15"]


def test_a_date_that_passed_with_no_release_is_no_ship_date(tmp_path):
    late = VERSIONS | {"2.0": VERSIONS["2.0"] | {"releaseDate": "2026-03-10"}}
    assert sb.read_with_history(export(tmp_path, late), "versions", "2.0")[0].shipped is None


@pytest.mark.parametrize(
    "table",
    [
        "release,shipped\n1.1,2020-01-01\n1.10,2026-02-12\n2.0,\n",
        "Release date;Version\n12.02.2026;v1.10.0\n",
        "project,release,shipped\nx,1.10,12 Feb 2026\n",
        "1.9,2025-12-01\n1.10,2026-02-12\n",
    ],
)
def test_a_table_overrides_the_tracker(table, tmp_path):
    (path := tmp_path / "ships.csv").write_text(table)
    found = sb.read_with_history(export(tmp_path), "versions", "2.0", shipped=path)
    assert dates(*found) == [0, "2026-02-12", "2026-04-15"]


@pytest.mark.parametrize(
    ("shipped", "cause"),
    [
        ({"1.1": "2026-02-12"}, "Unknown release with a ship date, '1.1'"),
        ({"1.10": "soon"}, "a number, a date"),
        (pd.DataFrame({"release": ["7"], "shipped": ["2026-02-12"]}), "names none of these releases"),
        (pd.DataFrame({"release": ["1.10", "1.10"], "shipped": ["2026-02-12", "2026-02-13"]}), "two dates"),
    ],
)
def test_slips_are_refused(shipped, cause, tmp_path):
    with pytest.raises(sb.DataError, match=cause):
        sb.read_with_history(export(tmp_path), "versions", "2.0", shipped=shipped)


def test_a_project_dates_its_files_and_their_groups(tmp_path):
    for name in ("1.0", "1.1", "1.2"):
        (tmp_path / f"{name}.csv").write_text("week,core,ui\n" + "".join(f"{i},3,1\n" for i in range(1, 13)))
    (tmp_path / "ships.csv").write_text("file,shipped\n1.1.csv,7\n1.0,9\n")
    settings = 'file = "1.2.csv"\nhistory = ["1.0.csv", "1.1.csv"]\nby = "columns"\nship_dates = "ships.csv"\n'
    (tmp_path / "srgm.toml").write_text(f'[data]\n{settings}shipped = {{"1.0" = 5}}\n')
    opened = open_log(sb.Project.load(tmp_path / "srgm.toml"))
    assert [log.shipped for log in (*opened.history, opened.data)] == [5, 7, None]


def test_the_date_stays_with_the_data(tmp_path):
    data = sb.read(sb.datasets.path("tandem"), start="2026-01-05", shipped=dt.date(2026, 3, 15))
    assert [data.shipped, data.until(4).shipped, data.binned(4).shipped, data.rescaled(7).shipped] == [10, 10, 10, 70]
    sb.save(sb.fit_mle(data, "GO"), tmp_path / "fit.nc")
    assert "ship date is 2026-03-15" in repr(sb.load(tmp_path / "fit.nc").data)
    with pytest.raises(sb.DataError, match="negative"):
        sb.FailureCounts([1, 2], [3, 1], shipped=-1)
