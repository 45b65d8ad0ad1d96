"""Columns that repeat one quantity in two units, and counts that are split by severity."""

import numpy as np
import pandas as pd

from srgm_bayes.arrays import Floats
from srgm_bayes.errors import DataError
from srgm_bayes.readers import dates, headers
from srgm_bayes.readers.cells import cell_text, is_total, is_value
from srgm_bayes.readers.layouts.table import DURATION_ROLES, Mask, Table
from srgm_bayes.readers.numbers import resolution

MOST_SEVERITIES_SHOWN = 10


@np.errstate(all="ignore")
def keep_one_unit(table: Table) -> None:
    """Of columns that are in proportion, the one that names no unit is the original; or else the first."""
    for role in DURATION_ROLES:
        positions = table.positions(role)
        if len(positions) < 2 or any(dates.looks_like_dates(table.frame[i]) for i in positions):
            continue
        first, *others = sorted(
            positions, key=lambda i: (headers.squeezed(table.headers[i]) != "t", _has_unit(table, i))
        )
        for other in others:
            try:
                one, two = table.numbers_at(first, role), table.numbers_at(other, role)
            except DataError:
                continue
            if not np.array_equal(one, two) and _in_proportion(one, two):
                table.reassign(other, None)
                table.report("same_in_two_units", used=table.name_of(first), other=table.name_of(other))


def _has_unit(table: Table, position: int) -> bool:
    return any(mark in table.headers[position] for mark in "([") or bool(headers.unit_of(table.headers[position]))


def _in_proportion(one: Floats, two: Floats) -> bool:
    """Up to the rounding of each, which also blurs the factor."""
    if not 0 < (factor := two.sum() / one.sum()) < np.inf or 0.7 < factor < 1.4:
        return False
    slack = (resolution(two) + factor * resolution(one)) / 2
    # Whole numbers that are all small would agree with any factor.
    telling = two.max() > 2 * slack or np.allclose(two, factor * one)
    return bool(telling and (np.abs(two - factor * one) <= slack * (1 + one / one.mean()) + 1e-9 * two).all())


def severity_columns(table: Table) -> list[int]:
    return [i for i, header in enumerate(table.headers) if headers.is_grade(header) and i in table.frame]


def add_up_severities(table: Table) -> None:
    """With a column for each severity, the count is their sum, and a column headed "Total" checks it."""
    grades = [i for i in severity_columns(table) if table.roles[i] is None and _is_numeric(table, i)]
    chosen = set(table.options.columns) & set(headers.MEASURES)
    if chosen or len(grades) < 2 or table.has("failures", "failure_time", "gap"):
        return
    totals = [i for i in table.frame if is_total(table.headers[i]) and not headers.is_share(table.headers[i])]
    totals = [i for i in totals if table.roles[i] in (None, "cumulative_failures") and _is_numeric(table, i)]
    summed = sum(table.counts_at(i) for i in grades)
    agreeing = [i for i in totals if np.array_equal(table.numbers_at(i, "failures"), summed)]
    if table.has("cumulative_failures") and not agreeing:
        return
    plain = [i for i in totals if headers.squeezed(table.headers[i]) in ("total", "sum")]
    if plain and not agreeing and not np.array_equal(table.numbers_at(plain[0], "failures"), np.cumsum(summed)):
        at = int((table.numbers_at(plain[0], "failures") != summed).argmax())
        raise DataError(
            f"'{table.name_of(plain[0])}' is not the sum of the severities in row {table.frame.index[at]}. Correct the "
            f"row, or say which to count, as in {table.naming('failures', table.handle(plain[0]))}."
        )
    for position in agreeing:
        table.reassign(position, None)
    for position in grades:
        table.reassign(position, "cumulative_failures" if table.options.kind == "cumulative" else "failures")
        table.summed.add(position)
    # A severity with a name that we lack would be lost in silence.
    beside = range(max(grades[0] - 1, 0), min(grades[-1] + 2, len(table.roles)))
    strangers = [i for i in beside if not table.roles[i] and i not in totals and _is_numeric(table, i) and i]
    if strangers and not agreeing:
        every = "+".join(table.handle(i) for i in sorted(grades + strangers))
        names = [repr(table.name_of(i)) for i in strangers]
        table.report("maybe_severity", columns=names, remedy=table.naming("failures", every))


def _is_numeric(table: Table, position: int) -> bool:
    return any(is_value(cell_text(cell)) for cell in table.frame[position].iloc[:200])


def has_row_per_severity(table: Table, ends: Floats) -> bool:
    if not table.has("severity"):
        return False
    return not pd.DataFrame({0: ends, 1: table.frame[table.positions("severity")[0]].to_numpy()}).duplicated().any()


def rises_within_groups(table: Table, ends: Floats, totals: Floats) -> Floats:
    """Each row's failures, where every group has a running total of its own."""
    order, groups = np.argsort(ends, kind="stable"), table.coded(table.grouping[0])[0]
    ordered = pd.Series(totals[order])
    rises = ordered.groupby(groups[order]).diff().fillna(ordered).to_numpy()[np.argsort(order)]
    if (rises < 0).any():
        raise DataError(
            f"A group's cumulative count falls in row {table.frame.index[(rises < 0).argmax()]}. Correct it."
        )
    return rises


def note_severities(table: Table, failures: Floats | Mask) -> None:
    """`failures` has the number that each row stands for."""
    if table.has("severity"):
        position = table.positions("severity")[0]
        sums = pd.Series(failures).groupby(table.frame[position].to_numpy(), sort=False).sum()
        counts = {cell_text(name)[:30] or "none": int(count) for name, count in sums.items() if count}
        if not table.grouping and 1 < len(counts) <= MOST_SEVERITIES_SHOWN:
            table.consulted.add(position)
            table.report("severities", counts=dict(sorted(counts.items())), column=table.handle(position))
