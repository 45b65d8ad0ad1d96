import json

import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app
from tests.readers.files import read

BARE_EXPORT = "7,Bug,Closed,2026-01-01 10:00\n8,Story,Open,2026-01-02 09:00\n9,Bug,Closed,2026-01-03 11:00"


@pytest.mark.parametrize("above", ["", "Weekly log\n", "Woche,Anzahl,Stunden\n"])
@pytest.mark.parametrize("position", [2, "2"])
def test_a_column_by_position_loses_no_row(above, position):
    assert read(above + "1,2,40\n2,6,35\n3,2,42", columns={"failures": position}).counts.tolist() == [2, 6, 2]


@pytest.mark.parametrize(
    ("header", "name"), [("Week,1,2", "1"), ("Woche,2,3", "2"), ("0,1,2", "1"), ("Woche,2025,2026", "2025")]
)
def test_a_header_that_is_a_number_goes_before_a_position(header, name):
    assert read(f"{header}\n1,9,40\n2,6,35\n3,4,42", columns={"failures": name}).counts.tolist() == [9, 6, 4]


def test_an_export_with_no_header():
    assert read(BARE_EXPORT, columns={"created": 4}).counts.tolist() == [1, 1, 1]
    assert read(BARE_EXPORT, columns={"created": 4, "type": 2}).counts.tolist() == [1, 0, 1]
    assert read(BARE_EXPORT, columns={"created": 4}, filters={"2": "Story"}).counts.tolist() == [1]


@pytest.mark.parametrize(
    "content",
    [
        BARE_EXPORT,
        "Avain,Tyyppi,Tila,Luotu\n" + BARE_EXPORT,
        "Tyyppi,Tila,Luotu\nBug,Closed,03/tammi/26 9:00\nStory,Open,04/tammi/26 9:00",
        "Otsikko,Tyyppi\nCrash,Bug\nMenu,Story\nHang,Bug",
        "Otsikko,Tyyppi,Paino\nCrash,Bug,3\nMenu,Story,5",
    ],
)
def test_a_data_cell_is_never_taken_for_a_header(content):
    with pytest.raises(sb.DataError, match="position|'Tyyppi'") as refusal:
        read(content)
    assert "Column 'Bug'" not in str(refusal.value) and "'Closed' says" not in str(refusal.value)


@pytest.mark.parametrize(
    ("columns", "cause"), [({"failures": 4}, "by position: 1 "), ({"period": 1, "failures": 1}, "two roles")]
)
def test_a_wrong_position_is_refused(columns, cause):
    with pytest.raises(sb.DataError, match=cause):
        read("1,9,40\n2,6,35", columns=columns)


def test_rows_are_excluded_by_value():
    export = "Created,Team,Team\n2026-01-01,UI,API\n2026-01-02,,\n2026-01-03,DB,\n2026-01-04,,UI"
    assert read(export, exclude={"Team": "ui"}).source.left_out == {"Team is ui": (2, 5)}
    assert read(export, exclude={"Team": ["", "DB"]}).counts.tolist() == [1, 0, 0, 1]
    assert read(export, filters={"Team": ""}).calendar.origin == "2026-01-02"
    assert "none is excluded" in read(export, exclude={"Team": "QA"}).source.notes[0]
    run = CliRunner().invoke(app, ["inspect", "-", "--json", "--exclude", "Team=UI"], input=export)
    assert json.loads(run.stdout)["data"]["n"] == 2


@pytest.mark.parametrize(
    "title",
    [
        r'"Button \"Save\" fails, twice"',
        r'"5 inch\""',
        r'"\"a\", \"b\""',
        r'"C:\\dir\\"',
        r'"C:\dir\"',
        r'"say \""hi\"", twice"',
    ],
)
def test_quotes_escaped_by_backslashes_or_doubled(title):
    export = f'Title,Created,Type\n{title},"2026-03-01","Bug"\n"x","2026-03-02","Story"\n{title},"2026-03-03","Bug"'
    assert read(export).counts.tolist() == [1, 0, 1]


def test_inspect_lists_the_columns_not_used():
    export = "Key,Type,Summary,Created,Team,Resolution,Sprint,Sprint\nA-1,Bug,x,2026-03-01,UI,,1,2"
    assert read(export, filters={"Team": "UI"}).source.unused == ("Key", "Summary", "Sprint")
    assert read("1,9,40\n2,6,35", columns={"failures": 2}).source.unused == ("column 1", "column 3")
    run = CliRunner().invoke(app, ["inspect", "-"], input="T,FC,Reviews\n1,4,2\n2,3,1")
    assert "Columns not used" in run.stdout and "'Reviews'" in run.stdout
