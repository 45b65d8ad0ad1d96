import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgm_bayes as sb
from srgm_bayes.data.calendar import Calendar
from srgm_bayes.data.moments import moment_in, wait_for


def counts(unit, length=20, **labels):
    return sb.FailureCounts(range(1, length + 1), [1] * length, unit=unit, **labels)


@pytest.mark.parametrize(
    ("length", "unit", "words"),
    [
        (3 / 7, "weeks", "3 days"),
        (1 / 7, "weeks", "1 day"),
        (10 / 7, "weeks", "10 days"),
        (0.1, "weeks", "17 hours"),
        (0.5, "months", "15 days"),
        (0.25, "days", "6 hours"),
        (2.5, "weeks", "2.5 weeks"),
        (0.5, "CPU hours", "0.5 CPU hours"),
    ],
)
def test_durations_are_natural(length, unit, words):
    assert counts(unit).span(length) == words


@given(st.floats(1, 900), st.sampled_from(["weeks", "days", "hours", None]), st.sampled_from([7, 20, 1500]))
def test_a_moment_and_the_wait_for_it_add_up(wait, unit, end):
    data = counts(unit, end)
    until, span = (
        float(re.search(r"[\d,.]+", words(data, end + wait))[0].replace(",", "")) for words in (moment_in, wait_for)
    )
    assert until == pytest.approx(end + span) and abs(span - wait) < 1


def test_a_wait_for_a_date_is_in_the_units_of_speech():
    data = counts(None, calendar=Calendar("2026-01-05", "week"))
    waits = [wait_for(data, 20 + weeks) for weeks in (3 / 7, 2, 7.2, 60, 200)]
    assert waits == ["3 days", "14 days", "7 weeks", "14 months", "4 years"]
    assert moment_in(data, 20 + 3 / 7) == "2026-05-27" and wait_for(counts("weeks"), 20.4) == "3 days"
