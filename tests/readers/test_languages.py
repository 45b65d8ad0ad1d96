import datetime as dt
import itertools
import unicodedata

import pytest
from babel.dates import format_date

import srgm_bayes as sb
from srgm_bayes.readers import months, vocabulary
from tests.readers.files import read

LANGUAGES = "en fr es pt de pl ru it nl cs hr fi sv tr uk hu ja zh ko"
YEAR = [dt.date(2025, month, 14) for month in range(1, 13)]


@pytest.mark.parametrize("language", LANGUAGES.split())
@pytest.mark.parametrize("form", ["dd/MMM/yy '7:31 PM'", "d MMMM yyyy", "dd-LLL-yyyy"])
def test_month_names_in_any_language(language, form):
    data = read("Created\n" + "\n".join(format_date(date, form, language) for date in YEAR), bin="month")
    assert (data.calendar.origin, data.counts.tolist(), data.when(data.end)) == ("2025-01-01", [1] * 12, "2025-12-14")


@pytest.mark.parametrize(
    "cell", ["09/Mrz/26", "9 de marzo de 2026", "09/мар/26", "9 марта 2026 г.", "2026年3月9日", "9. März 2026"]
)
def test_other_spellings_of_a_date(cell):
    assert read(f"Created;Type\n{cell};Bug").calendar.origin == "2026-03-09"


def test_trying_every_language_leaves_babel_as_it_was():
    months._names_in.cache_clear()
    assert read("Created\n14 tammikuuta 2025").calendar.origin == "2025-01-14"
    assert format_date(YEAR[0], "LLL", "en") == "Jan"


def test_a_word_that_only_starts_like_a_month_is_no_date():
    with pytest.raises(sb.DataError, match="not a date"):
        read("Created\n12 Mar 2026\n13 Marketing 2026")


JIRA = {
    "fr": ("Type de ticket;Résolution;Création", "Bogue", "Tâche", "Impossible à reproduire"),
    "es": ("Tipo de Incidencia;Resolución;Creada", "Error", "Historia", "No se puede reproducir"),
    "pt": ("Tipo de item;Resolução;Criado", "Erro", "História", "Duplicado"),
    "de": ("Vorgangstyp;Lösung;Erstellt", "Fehler", "Aufgabe", "Keine Änderung notwendig"),
    "pl": ("Typ zgłoszenia;Rozwiązanie;Utworzono", "Błąd w programie", "Zadanie", "Nie do powtórzenia"),
    "ru": ("Тип задачи;Решение;Создан", "Ошибка", "Задача", "Не удаётся воспроизвести"),
}


def export(language):
    header, bug, story, rejected = JIRA[language]
    rows = [(bug, "", 1), (story, "", 2), (bug, rejected, 3), (bug, "", 4)]
    dated = [(kind, why, format_date(dt.date(2026, 2, day), "dd/MMM/yy", language)) for kind, why, day in rows]
    return "\n".join([header, *map(";".join, dated)])


@pytest.mark.parametrize("language", JIRA)
@pytest.mark.parametrize("change", [str, str.upper, lambda text: unicodedata.normalize("NFD", text)])
def test_headers_types_and_resolutions(language, change):
    data = read(change(export(language)))
    assert (data.calendar.origin, data.counts.tolist()) == ("2026-02-01", [1, 0, 0, 1])
    assert list(data.source.left_out.values()) == [(3,), (4,)]


def test_no_word_in_the_table_has_two_meanings():
    keys = {key for language in vocabulary.languages().values() for key in language}
    values = ("bug", "other_work", "no_failure", "as_designed", "not_planned", "cancelled", "removed", "open", "grades")
    values += ("closed", "unfixed")
    others = ("wish", "months", "category", "negation", "no_bug_label", "priority", "unresolved", "fixes")
    assert keys == {*vocabulary.HEADER_KEYS, *values, *others}
    for one, other in [*itertools.combinations(vocabulary.HEADER_KEYS, 2), *itertools.combinations(values, 2)]:
        assert not vocabulary.terms(one) & vocabulary.terms(other)


@pytest.mark.parametrize("resolution", ["As Designed", "BY_DESIGN", "Works as Designed", "no change required"])
def test_what_works_as_designed_is_no_fault(resolution):
    assert read(f"Created,Resolution\n2026-01-01,Fixed\n2026-01-02,{resolution}").n == 1


@pytest.mark.parametrize(
    ("language", "encoding"),
    [("fr", "cp1252"), ("fr", "mac-roman"), ("de", "cp850"), ("pl", "cp1250"), ("ru", "cp1251"), ("ru", "koi8-r")],
)
def test_a_few_known_words_settle_the_code_page(language, encoding):
    data = read(export(language).encode(encoding))
    assert (data.counts.tolist(), data.source.columns) == ([1, 0, 0, 1], read(export(language)).source.columns)
