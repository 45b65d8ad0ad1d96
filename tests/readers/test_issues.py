"""Which reports are open, and the counts of fixes."""

import io
import json

import numpy as np
import pytest

import srgm_bayes as sb
from srgm_bayes.readers.options import reworded
from tests.readers.files import found, read, workbook

DAYS = ("2026-01-05", "2026-01-06", "2026-01-07")


def issues(content, **options):
    return sb.read_issues(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def outcomes(content, **options):
    return issues(content, **options).to_frame()["outcome"].tolist()


def test_the_status_decides_and_the_date_only_says_when(samples):
    got = sb.read_issues(samples / "jira_open_and_closed.csv")
    assert got.to_frame()["outcome"].tolist() == ["fixed", "fixed", "open", "open", "fixed", "no_fault"]
    figures = found(got)
    assert figures["open_reports"] == {"count": 2, "keys": " (APP-3, APP-4)"}
    assert figures["closed_undated"]["count"] == figures["closed_before_created"]["count"] == 1
    assert sb.read(samples / "jira_open_and_closed.csv").issues.to_frame().equals(got.to_frame())


@pytest.mark.parametrize(
    ("header", "closed", "still_open"),
    [
        ("Created,Status,Resolved", "Done", "In Review"),
        ("Opened,bug_status,cf_last_resolved", "VERIFIED", "UNCONFIRMED"),
        ("Created Date,State,Closed Date", "Closed", "Active"),
        ("Created At (UTC),State,Closed At (UTC)", "Closed", "Open"),
        ("Création,État,Résolue", "Terminé", "À faire"),
        ("Creada,Estado,Resuelta", "Cerrada", "Reabierta"),
        ("Criado,Situação,Resolvido", "Concluído", "Em andamento"),
        ("Erstellt,Status,Erledigt", "Geschlossen", "In Arbeit"),
        ("Utworzono,Stan,Rozwiązane", "Zamknięte", "W toku"),
        ("Создан,Статус,Дата решения", "Закрыт", "В работе"),
        ("Creato,Stato,Risolto", "Chiuso", "In corso"),
        ("Aangemaakt,Status,Opgelost", "Gesloten", "Nieuw"),
        ("作成日,ステータス,終了日", "終了", "進行中"),
    ],
)
def test_every_tracker_and_language(header, closed, still_open):
    # The open report has a date too, as some trackers give it, and one closed report has none.
    got = issues(f"{header}\n{DAYS[0]},{closed},{DAYS[2]}\n{DAYS[1]},{still_open},{DAYS[2]}\n{DAYS[2]},{closed},")
    assert got.is_open.tolist() == [False, True, False] and got.n_dated == 1 and got.resolved[0] == 2.75


def test_json_and_workbooks():
    rest = [{"created_at": DAYS[0], "state": "open", "closed_at": None}]
    rest += [{"created_at": DAYS[1], "state": "closed", "closed_at": DAYS[2], "state_reason": "not_planned"}]
    assert outcomes(json.dumps(rest)) == ["open", "wont_fix"]
    fields = {"created": DAYS[0], "status": {"name": "Done"}, "resolutiondate": DAYS[1], "priority": {"name": "High"}}
    jira = issues(json.dumps({"issues": [{"key": "A-1", "fields": fields}]}))
    assert (jira.n_dated, jira.group_names) == (1, ("High",))
    days = np.array(DAYS, "datetime64[D]").tolist()
    assert outcomes(workbook([["Created", "Resolved"], [days[0], days[2]], [days[1], None]])) == ["fixed", "open"]


def test_a_status_of_the_teams_own():
    export = "Created,Status\n" + "".join(
        f"{day},{s}\n" for day, s in zip(DAYS, ("Done", "Shipped", "Parked"), strict=True)
    )
    assert issues(export).n_open == 2 and "'Shipped' and 'Parked'" in issues(export).source.warnings[0]
    assert outcomes(export, closed="shipped") == ["fixed", "fixed", "open"]
    resolved = f"Created,Status,Resolution\n{DAYS[0]},Shipped,Fixed\n{DAYS[1]},Parked,Unresolved"
    assert outcomes(resolved) == ["fixed", "open"] and found(issues(resolved))["status_closed"]["names"] == ["Shipped"]
    assert outcomes(resolved, closed="Live") == ["open", "open"]
    compound = f"Created,Status\n{DAYS[0]},Closed - Fixed\n{DAYS[1]},Resolved - Awaiting QA"
    assert outcomes(compound) == ["fixed", "open"]


def test_one_remedy_names_every_way_of_leaving_a_fault_in():
    data = read(f"Created,Resolution\n{DAYS[0]},Won't Do\n{DAYS[1]},Won't Fix\n{DAYS[2]},Won't Fix")
    figures = found(data)["not_planned"]
    assert figures["count"] == 3
    assert figures["remedy"].endswith("""(--exclude "Resolution=Won't Do" --exclude "Resolution=Won't Fix")""")
    assert reworded(figures["remedy"], lambda option, key, _: f"{option} by {key}") == "exclude by Resolution"


def test_a_file_that_does_not_say_what_is_open(tandem):
    for content in (f"Created,Status\n{DAYS[0]},Pass\n{DAYS[1]},Fail", "week,failures\n1,4\n2,3"):
        assert read(content).issues is None
        with pytest.raises(sb.DataError, match="do not say which bugs are open"):
            issues(content)
    with pytest.raises(sb.DataError, match="fixing cannot be forecast"):
        sb.fit_backlog(issues(f"Created,Status\n{DAYS[0]},Done\n{DAYS[1]},Open"))


def test_the_window_reopens_and_keeps_what_is_open():
    export = f"Created,Status,Resolution,Resolved\n{DAYS[0]},Open,,\n{DAYS[1]},Done,Duplicate,2026-02-01\n"
    export += f"{DAYS[2]},Done,Won't Fix,2026-02-10"
    assert outcomes(export) == ["open", "wont_fix", "no_fault"] and issues(export).end == 37
    assert outcomes(export, end="2026-01-20") == ["open"] * 3
    assert outcomes(export, start=DAYS[2], exclude={"Resolution": "Won't Fix"}, end="2026-03-01") == [
        "open",
        "no_fault",
    ]


@pytest.mark.parametrize("bin", ["day", "working_day", "week", "month"])
def test_bins_do_not_change_what_is_open(bin, logs):
    rows = np.loadtxt(logs / "open_blockers.csv", str, delimiter=",", skiprows=1, usecols=(5, 6))
    for end in ("2026-02-14", "2026-06-03"):
        expected = ((rows[:, 0] <= end) & ((rows[:, 1] > end) | (rows[:, 1] == ""))).sum()
        assert sb.read_issues(logs / "open_blockers.csv", end=end, bin=bin).n_open == expected


def test_closing_dates_that_cannot_be_read_refuse_nothing():
    data = read(f"Created,Status,Resolved\n{DAYS[0]},Done,sprint 4\n{DAYS[1]},Open,")
    assert (data.n, data.issues.n_open) == (2, 1) and "closing_dates_unread" in found(data)


def test_groups_and_releases_have_their_own_reports(logs):
    groups = sb.read_groups(logs / "open_blockers.csv", "Priority")
    assert {name: data.issues.n_open for name, data in groups.items()} == {"Major": 3, "Minor": 7, "Blocker": 4}
    rows = ("Open,1.0", "Open,2.0", "Duplicate,2.0", "Duplicate,1.0")
    export = "Created,Status,Version\n" + "".join(f"{DAYS[0]},{row}\n" for row in rows)
    data, _ = sb.read_with_history(io.StringIO(export), "Version", "2.0")
    assert (data.issues.n, data.issues.n_open, found(data)["earlier_open"]["count"]) == (2, 1, 1)


@pytest.mark.parametrize(
    "table",
    [
        "week,failures,fixed\n1,9,2\n2,6,5\n3,2,4",
        "week,Found,Closed\n1,9,2\n2,6,5\n3,2,4",
        "time,cum_detected,cum_corrected\n1,9,2\n2,15,7\n3,17,11",
        "week,cumulative failures,Bugs fixed\n1,9,2\n2,15,7\n3,17,11",
        "week,failures,Total resolved\n3,2,11\n2,6,7\n1,9,2",
    ],
)
def test_tables_of_found_and_fixed(table):
    got = issues(table)
    assert [got.until(week).n_open for week in (1, 2, 3)] == [7, 8, 6] and read(table).counts.tolist() == [9, 6, 2]


def test_a_column_of_fixes_can_be_named_and_is_never_a_reason_to_refuse():
    assert issues("week,failures,ok\n1,9,2\n2,6,5", columns={"fixed": "ok"}).n_open == 8
    assert issues("week,failures,fixed\n1,9,2\n2,6,5\n3,2,4", end=2.5).n_open == 6
    assert issues("week,failures,fixed\n1,9,2\n2,6,5\n3,2,4", start=1).n_open == 6
    data = read(table := "week,failures,fixed\n1,2,9\n2,6,1")
    assert data.issues is None and list(data.covariates) == ["fixed"] and "fixes_unread" in found(data)
    with pytest.raises(sb.DataError, match="More faults are fixed than found"):
        issues(table)
