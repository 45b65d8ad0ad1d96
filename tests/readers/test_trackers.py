import json
import shlex

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from tests.readers.files import found, read


def issues(*rows, key="type"):
    """One issue a day, from its type and its labels."""
    return json.dumps(
        [
            {
                "created_at": f"2026-03-{day:02}T10:00:00Z",
                key: kind and {"name": kind},
                "labels": [{"name": name} for name in labels],
            }
            for day, (kind, *labels) in enumerate(rows, 1)
        ]
    )


def days(content, **options):
    return read(content, start="2026-03-01", **options).counts.tolist()


def following_the_advice(content, text, value=""):
    """The command's result with the flag that a message suggests."""
    flags = shlex.split(text[text.index("(--") + 1 : text.index(")", text.index("(--"))].replace("VALUE", value))
    return json.loads(CliRunner().invoke(app, ["inspect", "-", "--json", *flags], input=content).stdout)


@pytest.mark.parametrize("key", ["type", "issueType"])
@pytest.mark.parametrize("label", ["bug", "type: bug", "kind/bug", "C-bug", "🐛 Bug", "Bug Report"])
def test_labels_decide_where_the_type_is_null(key, label):
    dump = issues(
        (None, label), (None, "question"), ("Feature", "bug"), (None,), (None, "not-a-bug"), ("Bug",), key=key
    )
    assert days(dump) == [1, 0, 0, 0, 0, 1]
    assert found(read(dump))["labels_decide"] == {"count": 4, "counted": 1}


def test_labels_decide_where_no_issue_has_the_type_bug():
    assert days(issues((None, "docs"), ("Task",), (None, "debugger"), (None, "bug"))) == [0, 0, 0, 1]
    assert days(issues((None, "docs"), (None, "bug"))) == [0, 1]


def test_untyped_reports_that_nothing_decides_are_spoken_of():
    assert found(read(issues((None, "crash"), ("Bug",))))["untyped_left_out"] == {"count": 1}
    unmarked = read(issues((None, "crash"), (None, "docs")))
    assert unmarked.n == 2 and found(unmarked)["type_unknown"]["seen"] == "'crash', 'docs'"


def test_a_filter_on_labels_decides_for_untyped_reports():
    assert days(
        issues((None, "crash"), ("Task", "crash"), (None, "bug"), ("Bug", "crash")), filters={"labels": "crash"}
    ) == [1, 0, 0, 1]


def test_gitlab_types():
    export = "Title,Type,Created At (UTC),Labels\na,Issue,2026-03-01,bug\nb,Task,2026-03-02,\nc,Incident,2026-03-03,ops"
    assert days(export) == [1, 0, 1] and found(read(export))["type_unknown"]["column"] == "Labels"
    assert not read(export, filters={"Labels": "bug"}).source.warnings


@pytest.mark.parametrize("outcome", ["NOT_PLANNED", "not_planned", "Won't Do", "WONTFIX"])
def test_reports_closed_as_not_planned_count_with_a_note(outcome):
    export = f"Type,Resolution,Created\nBug,Fixed,2026-03-01\nBug,{outcome},2026-03-02\nStory,{outcome},2026-03-03"
    data = read(export)
    assert data.n == 2 and found(data)["not_planned"]["count"] == 1
    (note,) = (item.text for item in data.source.findings if item.code == "not_planned")
    assert following_the_advice(export, note)["data"]["n"] == 1


def test_an_unknown_type_column_is_shown_with_its_values():
    export = "Otsikko,Tyyppi,Luotu\nA b,Virhe,2026-03-01\nC d,Tarina,2026-03-02\nE f,Virhe,2026-03-03"
    with pytest.raises(sb.DataError, match="--column created=Luotu.*every row counts.*'Virhe', 'Tarina'"):
        read(export)
    (warning,) = read(export, columns={"created": "Luotu"}).source.warnings
    assert "every row counts. 'Tyyppi' may: it has 'Virhe', 'Tarina'" in warning
    assert not read(export, columns={"created": "Luotu"}, filters={"Tyyppi": "Virhe"}).source.warnings


@pytest.mark.parametrize(
    ("export", "code"),
    [
        ("Category,Created\nUI,2026-03-01\nWishes,2026-03-02", "type_unknown"),
        ("Art,Created\nBug,2026-03-01\nStory,2026-03-02", "type_unknown"),
        ("Team,Created\nUI,2026-03-01\nAPI,2026-03-02", "type_possible"),
        ("Id,Created\n1,2026-03-01\n2,2026-03-02", "no_type_column"),
    ],
)
def test_every_row_is_said_to_count(export, code):
    source = read(export).source
    assert source.findings[0].code == code and "every row counts" in source.findings[0].text
    assert code not in found(read(export, keep_all=True))


@pytest.mark.parametrize(
    "export",
    [
        "Key,Type,Updated\nA-1,Bug,2026-03-01\nA-2,Bug,2026-03-02",
        "Key,Type,Sprint,Updated\nA-1,Bug,Sprint 1,2026-03-01\nA-2,Bug,Sprint 2,2026-03-02",
        "Bug,Status,Changed\n101,NEW,2026-03-01\n102,NEW,2026-03-02",
        "Issue,Resolved\nCrash,2026-03-01\nHang,2026-03-02",
        "Clé,Type de ticket,Mise à jour\nA-1,Bogue,03/févr./26 9:00\nA-2,Bogue,04/févr./26 9:00",
    ],
)
def test_an_export_with_only_a_later_date_lacks_the_creation_date(export):
    with pytest.raises(sb.DataError, match="no creation date"):
        read(export)


@pytest.mark.parametrize(
    ("header", "cap"),
    [
        ("Key,Created", 1000),
        ("number,createdAt", 1000),
        ("number,created_at", 100),
        ("bug_id,opendate", 500),
        ("Bug ID,Opened", 10_000),
        ("ID,Created Date", 20_000),
    ],
)
def test_an_export_that_stops_at_a_usual_cap(header, cap):
    rows = [header, *(f"{i},2026-03-01" for i in range(cap))]
    assert found(read("\n".join(rows)))["export_limit"] == {"rows": cap}
    assert found(read("\n".join(rows), exclude={"1": "7"}))["export_limit"] == {"rows": cap}
    assert "export_limit" not in found(read("\n".join(rows[:-1])))


def test_pages_of_a_search_are_joined_and_counted():
    page = json.dumps({"total_count": 4, "items": json.loads(issues(("Bug",), ("Bug",)))})
    assert found(read(page))["export_short"] == {"rows": 2, "total": 4}
    assert read(page + page).n == 4 and not read(page + page).source.warnings
