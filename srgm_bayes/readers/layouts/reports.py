"""Which of a tracker's reports are failures."""

import functools
import re
from collections.abc import Callable

import numpy as np

from srgm_bayes.errors import DataError
from srgm_bayes.readers import vocabulary
from srgm_bayes.readers.header_row import is_word
from srgm_bayes.readers.headers import squeezed
from srgm_bayes.readers.layouts.table import Mask, Table
from srgm_bayes.readers.options import option, pair_option

# GitLab's types for anything that someone reports.
GENERIC_TYPES = ("issue", "incident")
LEFT_OUT = {"no_failure": "closed as duplicate, invalid or not reproducible", "as_designed": "closed as designed"}
MOST_TYPES = 12


def keep_failures(table: Table) -> None:
    chosen = _filtered(table)
    for position in table.positions("type"):
        table.refuse_errors(position)
    for position in table.positions("pull_request"):
        pulls = table.matching(position, lambda text: text.casefold() not in ("", "false", "no", "0"))
        table.drop(pulls, "a pull request")
    table.consulted.update(
        i for role in ("pull_request", "type", "resolution", "status", "labels") for i in table.positions(role)
    )
    if not chosen & set(table.positions("type")):
        _keep_bugs(table, chosen)
    outcomes = _outcomes(table)
    before, no_fault = table.frame, np.zeros(len(table), bool)
    for position, key in ((position, key) for position in outcomes for key in LEFT_OUT):
        no_fault |= _closed_as(table, position, key)
    kinds = [("severity", "wish", "a request, by its severity"), ("status", "removed", "removed")]
    unwanted = [(i, key, reason) for role, key, reason in kinds for i in set(table.positions(role)) - chosen]
    for position, key, _ in unwanted:
        no_fault &= ~table.matching(position, functools.partial(_names, key))
    table.no_faults = before[no_fault]
    for key, reason in LEFT_OUT.items():
        for position in outcomes:
            table.drop(_closed_as(table, position, key), reason)
    for position, key, reason in unwanted:
        table.drop(table.matching(position, functools.partial(_names, key)), reason)
    if errors := [found for position in outcomes if (found := table.first_error(position))]:
        table.report("outcome_error", **errors[0])


def _filtered(table: Table) -> set[int]:
    return {position for positions in table.filter_positions().values() for position in positions}


def _outcomes(table: Table) -> list[int]:
    chosen = _filtered(table)
    return [i for role in ("resolution", "status", "labels") for i in table.positions(role) if i not in chosen]


def _anywhere(table: Table, role: str, test: Callable[[str], object]) -> Mask:
    masks = [table.matching(position, test) for position in table.positions(role)]
    return np.logical_or.reduce([np.zeros(len(table), bool), *masks])


def _keep_bugs(table: Table, chosen: set[int]) -> None:
    bugs, generic = _anywhere(table, "type", vocabulary.is_bug_type), _anywhere(table, "type", _is_generic)
    untyped = ~_anywhere(table, "type", bool) & table.has("type")
    if table.has("type") and not untyped.all():
        table.used["type"] = table.header("type")
    # Someone who filters on labels has already said which of the untyped reports count.
    settled = bool(chosen & set(table.positions("labels")))
    labelled = untyped if settled else _anywhere(table, "labels", _has_bug_label) if untyped.any() else untyped
    if bugs.any() or (labelled.any() and not generic.any()):
        _keep_marked(table, bugs | (untyped & labelled), untyped, by_labels=bool(labelled.any()), settled=settled)
        return
    if table.has("type") and not (generic | untyped).any():
        header, seen = table.header("type"), table.examples(table.positions("type")[0])
        raise DataError(
            f"No row of '{header}' is a bug; it has {seen}. Say which to count with "
            f"{pair_option('filters', header, 'VALUE')}, or count all with {option('keep_all', 'True')}."
        )
    table.drop(~(generic | untyped) & table.has("type"), "not a bug")
    _say_that_every_row_counts(table, chosen)


def _keep_marked(table: Table, kept: Mask, untyped: Mask, *, by_labels: bool, settled: bool) -> None:
    if untyped.any() and not settled:
        counted = int((kept & untyped).sum())
        if by_labels:
            table.used["labels"] = table.header("labels")
            table.report("labels_decide", count=int(untyped.sum()), counted=counted)
        else:
            table.report("untyped_left_out", count=int(untyped.sum()))
    table.drop(~kept & ~untyped, "not a bug")
    if untyped.any():
        table.drop(~kept[kept | untyped], "no type, and not labelled as a bug")


def _is_generic(text: str) -> bool:
    return squeezed(text) in GENERIC_TYPES


def _has_bug_label(text: str) -> bool:
    return any(map(vocabulary.is_bug_label, re.split("[,;]", text)))


def likely_type(table: Table) -> tuple[int, list[str], bool] | None:
    """The column that most looks like a type, its values in the first rows, and whether its words suggest so."""
    ranked = []
    for position, role in enumerate(table.roles):
        # An export that starts with its newest reports may have no label in its first rows.
        loaded = role == "labels" and position in table.frame
        cells = [text for text in table.coded(position)[1][:2000] if text] if loaded else table.first_cells(position)
        if role not in (None, "labels", "type") or not cells or not all(map(is_word, cells)):
            continue
        values = list(dict.fromkeys(part.strip() for cell in cells for part in re.split("[,;]", cell) if part.strip()))
        if all(map(_is_generic, values)):
            continue
        short = [value for value in values if len(value.split()) < 4]
        known = sum(vocabulary.is_bug_label(value) or vocabulary.means(value, "other_work") for value in short)
        named = role == "labels" or vocabulary.means(table.headers[position], "category")
        few = len(values) <= MOST_TYPES
        if named or (few and (known or len(values) < len(cells) or len(cells) < 5 and short == values)):
            evident = named or 4 * known >= len(values)
            ranked.append(((evident, known / len(values), -len(values), -len("".join(values))), position, values))
    if not ranked:
        return None
    rank, position, values = max(ranked, key=lambda item: item[0])
    return position, values, rank[0]


def type_advice(table: Table, position: int, values: list[str]) -> dict[str, str]:
    seen = ", ".join(repr(value[:30]) for value in values[:10]) + ", ..." * (len(values) > 10)
    remedy = pair_option("filters", table.handle(position), "VALUE")
    return {"column": table.name_of(position), "seen": seen, "remedy": remedy}


def _say_that_every_row_counts(table: Table, chosen: set[int]) -> None:
    if (likely := likely_type(table)) is None:
        if not chosen:
            table.report("no_type_column")
        return
    position, values, evident = likely
    if position in chosen or (chosen and not evident) or chosen & set(table.positions("labels")):
        return
    # Where the date's header meant nothing to us, the type's may not either.
    doubtful = (evident or "created" in table.options.columns) and not all(map(vocabulary.is_bug_label, values))
    table.report("type_unknown" if doubtful else "type_possible", **type_advice(table, position, values))


def _closed_as(table: Table, position: int, key: str) -> Mask:
    closed = table.matching(position, functools.partial(_names, key))
    if table.roles[position] != "status" and closed.any():
        closed &= ~_anywhere(table, "status", is_open)
    return closed


def names_any(keys: tuple[str, ...], text: str) -> bool:
    return any(vocabulary.means(part, *keys) for part in re.split("[,;]", text))


def _names(key: str, text: str) -> bool:
    return names_any((key,), text)


def is_open(text: str) -> bool:
    return vocabulary.means(text, "open")


def note_unfixed(table: Table) -> None:
    """A real fault may be left unfixed, and leaving it out would flatter the software. So these count."""
    for key in ("not_planned", "cancelled"):
        _note_counted(table, _outcomes(table), key)


def _note_counted(table: Table, outcomes: list[int], key: str) -> None:
    unplanned = {position: _closed_as(table, position, key) for position in outcomes}
    if found := [position for position, rows in unplanned.items() if rows.any()]:
        cells = map(str, table.frame[found[0]][unplanned[found[0]]].unique())
        parts = (part.strip() for cell in cells for part in re.split("[,;]", cell) if _names(key, part))
        values, count = {part.casefold(): part for part in parts}, np.logical_or.reduce(list(unplanned.values())).sum()
        column, names = table.handle(found[0]), list(values.values())
        table.report(key, count=int(count), column=column, values=names, remedy=pair_option("exclude", column, *names))
