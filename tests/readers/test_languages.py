import datetime as dt

import pytest
from babel.dates import format_date

import srgm_bayes as sb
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


def test_a_word_that_only_starts_like_a_month_is_no_date():
    with pytest.raises(sb.DataError, match="not a date"):
        read("Created\n12 Mar 2026\n13 Marketing 2026")
