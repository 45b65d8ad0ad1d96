"""The further columns of numbers in a table of counts."""

import contextlib

from srgm_bayes.data.covariates import LARGEST, Columns
from srgm_bayes.errors import DataError
from srgm_bayes.readers.cells import cell_text, is_value
from srgm_bayes.readers.layouts.table import Table

MOST_COVARIATES = 100


def covariates_of(table: Table) -> Columns:
    """Each named column that has no other use and a number in every row. One with a gap or a word is passed over."""
    taken, found = {*table.consulted, *table.totals}, {}
    spare = [i for i in table.frame if i not in taken and table.roles[i] is None]
    for position in spare[:MOST_COVARIATES]:
        name = table.headers[position]
        if name in ("", "Unnamed: 0") or table.headers.count(name) > 1:
            continue
        with contextlib.suppress(DataError):
            if is_value(cell_text(table.frame[position].iloc[0]).lstrip("-")):
                found[name] = table.numbers_at(position, "covariate")
    return {name: values for name, values in found.items() if abs(values).max() < LARGEST}
