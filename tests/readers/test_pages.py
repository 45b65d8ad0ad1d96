"""Several files of one export, and exports that lack reports."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from tests.readers.files import found, read

FIRST = np.datetime64("2026-01-05")


def export(size, **columns):
    created = FIRST + np.arange(size) * 100 // size
    return pd.DataFrame({"Issue key": [f"A-{i}" for i in range(size)], "Created": created, **columns})


def suspected(data):
    return [item.finding.code for item in data.source.suspicions]


def test_overlapping_parts_give_the_whole(tmp_path):
    whole, paths = export(300), [tmp_path / "part1.csv", tmp_path / "part2.csv"]
    whole[:200].to_csv(paths[0], index=False)
    whole[150:].assign(Labels="ui").iloc[:, ::-1].to_csv(paths[1], index=False)
    joined = sb.read(paths)
    assert joined.counts.tolist() == sb.read(whole).counts.tolist() and found(joined)["repeated_keys"]["count"] == 50
    run = CliRunner().invoke(app, ["inspect", *map(str, paths), str(paths[0]), "--json"])
    assert json.loads(run.stdout)["data"]["n"] == 300


def test_two_projects_may_share_a_key():
    assert read("ID,Created\n1,2026-01-05\n2,2026-01-06\n1,2026-01-08\n2,2026-01-06").n == 3


def test_parts_without_keys_are_joined_with_a_warning():
    parts = [export(size).drop(columns="Issue key") for size in (40, 20)]
    assert "counts twice" in sb.read(parts).source.warnings[0]


@pytest.mark.parametrize(("parts", "cause"), [([], "empty"), (["Created\n2026-01-05", "week,failures\n1,3"], "joined")])
def test_what_cannot_be_joined_is_refused(parts, cause):
    with pytest.raises(sb.DataError, match=cause):
        sb.read([io.StringIO(part) for part in parts])


def test_a_full_page_is_suspect_until_a_shorter_one_follows():
    whole = export(1400)
    assert suspected(sb.read(whole[:1000])) == ["export_limit"]
    assert suspected(sb.read([whole[:1000], whole[1000:]])) == []


def test_only_open_reports_are_suspect():
    assert suspected(sb.read(export(40, Status="Open"))) == ["only_open"]
    assert suspected(sb.read(export(40, Status=["Open", "Closed"] * 20))) == []


@pytest.mark.parametrize(("days", "expected"), [(25, ["only_closed"]), (0.3, [])])
def test_only_closed_reports_are_suspect_if_closing_takes_long(days, expected):
    frame = export(300, Status="Closed")
    frame["Resolved"] = frame["Created"] + pd.to_timedelta(np.random.default_rng(0).exponential(days, 300) // 1, "D")
    assert suspected(sb.read(frame[frame["Resolved"] < FIRST + 100])) == expected


@pytest.mark.parametrize("wrong", ["2025-02-10", "2016-02-10", "2026-11-02"])
def test_a_stray_date_is_named_by_its_row(wrong):
    frame = export(120).astype(str)
    frame.loc[50, "Created"] = wrong
    data = read(frame.to_csv(index=False))
    assert found(data)["far_date"]["rows"] == [f"{wrong} in row 52 (A-50)"] and "far_date" in suspected(data)


def test_the_long_tail_of_a_fading_log_is_not_stray():
    rng = np.random.default_rng(0)
    logs = [pd.DataFrame({"Created": FIRST - 700 + rng.exponential(40, 150).astype(int)}) for _ in range(50)]
    assert sum(bool(suspected(sb.read(log))) for log in logs) <= 2


def test_a_future_date_that_end_leaves_out_is_named():
    frame = export(120).astype(str)
    frame.loc[50, "Created"] = "2126-02-10"
    assert "(A-50)" in found(sb.read(frame, end="2026-04-30"))["future_left_out"]["rows"][0]
