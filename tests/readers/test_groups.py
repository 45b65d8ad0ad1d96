import io
import json

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.data.groups import undivided
from srgm_bayes.readers.metrics import read_metrics
from srgm_bayes.readers.options import Options
from srgm_bayes.readers.read import read_divided_release
from tests.readers.files import found, read
from tests.readers.test_casre import COUNTS

JIRA = """Type,Created,Component/s,Component/s,Version
Bug,2026-03-01,UI,,1.0
Bug,2026-03-02,API,UI,1.0
Story,2026-03-02,Docs,,1.0
Bug,2026-03-03,,,2.0
Bug,2026-03-04,,ui,2.0
Bug,2026-03-05,"API, DB",,2.0"""


def groups_of(content, by=None, **options):
    return sb.read_groups(io.StringIO(content), by, **options)


def counts(groups):
    return {name: data.counts.tolist() for name, data in groups.items()}


def test_each_report_counts_once_by_a_stated_rule():
    groups = groups_of(JIRA, "Component/s")
    assert counts(groups) == {"UI": [1, 0, 0, 1, 0], "API": [0, 1, 0, 0, 1], "(none)": [0, 0, 1, 0, 0]}
    notes = found(groups["UI"])
    assert (notes["several_groups"]["count"], notes["no_group"]["count"]) == (2, 1)
    assert groups["API"].calendar.origin == "2026-03-01" and "Component/s" not in groups["UI"].source.unused


@pytest.mark.parametrize(
    "options", [{}, {"bin": "week"}, {"bin": "working_day"}, {"start": "2026-03-02", "end": "2026-03-20"}, {"end": 3.5}]
)
def test_the_groups_add_up_to_the_undivided_log(options):
    whole, summed = read(JIRA, **options), undivided(groups_of(JIRA, "component", **options))
    assert (summed.ends.tolist(), summed.counts.tolist()) == (whole.ends.tolist(), whole.counts.tolist())


def test_labels_commas_and_versions():
    dump = [{"created_at": "2026-03-01", "labels": labels} for labels in (["bug", "ui"], ["bug"], ["db", "ui"])]
    assert set(groups_of(json.dumps(dump), "labels")) == {"ui", "(none)", "db"}
    assert set(groups_of('Created,Owner\n2026-03-01,"Acme, Inc."\n2026-03-02,Beta', "Owner")) == {"Acme, Inc.", "Beta"}
    long = "Created,Found in\n" + "2026-03-01,1.10\n2026-03-02,1.1\n" * 2000
    assert counts(groups_of(long, "Found in")) == {"1.10": [2000, 0], "1.1": [0, 2000]}


@pytest.mark.parametrize(
    ("content", "by", "options"),
    [
        ("Week,High,Low\n1,2,5\n2,0,3\n3,1,1", None, {}),
        ("Week,High,Low,Total,Testers\n3,1,1,2,4\n1,2,5,7,4\n2,,3,3,5", "severity", {}),
        ("Week,High,Low\n1,2,5\n2,2,8\n3,3,9", "columns", {"kind": "cumulative"}),
        ("Week,1,2,3\nHigh,2,0,1\nLow,5,3,1", None, {}),
        ("Week,Part,Failures\n1,High,2\n1,Low,5\n2,Low,3\n3,Low,1\n3,High,1", "Part", {}),
        ("Week,Part,Failures\n0,High,2\n0,Low,5\n1,Low,3\n2,Low,1\n2,High,1", "Part", {}),
        ("Week,Part,Cumulative failures\n1,High,2\n3,High,3\n1,Low,5\n2,Low,8\n3,Low,9", "Part", {}),
        ("Week,Part,Failures\n1,Low,9\n2,High,2\n2,Low,5\n3,Low,3\n4,Low,1\n4,High,1", 2, {"start": 1}),
    ],
)
def test_tables_of_counts(content, by, options):
    assert counts(groups_of(content, by, **options)) == {"Low": [5, 3, 1], "High": [2, 0, 1]}


def test_any_columns_of_counts_are_groups_and_effort_is_shared():
    table = "Week,UI,API,Failures,Test hours\n1,2,5,7,40\n2,0,0,0,30"
    assert counts(groups := groups_of(table)) == {"API": [5, 0], "UI": [2, 0]}
    assert groups["UI"].effort.tolist() == [40, 70]
    assert set(groups_of("Week,UI,API,Staff\n1,2,5,3", columns={"failures": "UI+API"})) == {"UI", "API"}


def test_failure_times_gaps_and_casre():
    for content in ("FT,Part\n5,A\n14,A\n12,B", "TBF,Part\n5,A\n7,B\n2,A"):
        groups = groups_of(content, "Part", end=20)
        assert [(data.times.tolist(), data.end) for data in groups.values()] == [([5, 14], 20), ([12], 20)]
    assert counts(groups_of(COUNTS, "severity"))["3"] == [0, 0, 2, 0]


def test_a_release_and_its_history_as_groups():
    groups, (earlier,) = read_divided_release(io.StringIO(JIRA), Options(), "Component/s", "Version", "2.0")
    assert {name: data.n for name, data in groups.items()} == {"(none)": 1, "ui": 1, "API, DB": 1}
    assert {name: data.n for name, data in earlier.items()} == {"UI": 1, "API": 1}


@pytest.mark.parametrize(
    ("content", "by", "cause"),
    [
        (JIRA, "Team", "no column 'Team' to group by"),
        (JIRA, "Created", "cannot group"),
        (JIRA, None, "Name the column"),
        ("Week,UI,API,Total\n1,2,5,7\n2,1,1,3", None, "'Total' is not the sum of UI \\+ API in row 3"),
        ("Week,UI,UI\n1,2,5", None, "Two columns are named 'UI'"),
        ("Created,Part\n2026-03-01,#REF!", "Part", "Cell B2"),
        ("Created,Key\n" + "".join(f"2026-03-01,A-{i}\n" for i in np.arange(1001)), "Key", "1,001 groups"),
    ],
    ids=range(7),
)
def test_refusals(content, by, cause):
    with pytest.raises(sb.DataError, match=cause):
        groups_of(content, by)


@pytest.mark.parametrize(
    "content",
    [
        ",LOC,Depth\ncore,1200,2.5\nui,300,4",
        "Sizes\nModule;LOC;Owner;Depth\ncore;1200;A;2,5\n\nui;300;B;4\nTotal;1500;;",
    ],
)
def test_a_table_of_metrics(content):
    assert read_metrics(io.StringIO(content)).to_dict() == {
        "LOC": {"core": 1200, "ui": 300},
        "Depth": {"core": 2.5, "ui": 4},
    }


def test_each_of_many_columns_is_a_group():
    groups = groups_of("Week," + ",".join(f"part {i}" for i in range(200)) + "\n1" + ",2" * 200)
    assert [group.n for group in groups.values()] == [2] * 200


def test_under_a_repeated_header_a_comma_can_be_part_of_the_name(tmp_path):
    rows = ['2026-01-05,"Search, indexing",', "2026-01-06,Search,", '2026-01-07,"Tax, fees","Search, indexing"']
    (path := tmp_path / "jira.csv").write_text("\n".join(["Created,Component/s,Component/s", *rows]))
    assert set(sb.read_groups(path, "Component/s")) == {"Search", "Tax, fees"}
    assert [sb.read(path, filters={"Component/s": name}).n for name in ("Search", "Search, indexing")] == [1, 2]
