"""How a file was understood, and what about it is in doubt."""

from dataclasses import dataclass, field
from typing import NamedTuple

from srgm_bayes.text import counted
from srgm_bayes.wording.findings import Finding, Qualified
from srgm_bayes.wording.statements import Statement

# The findings that say that a log ends with a report, and not on a date that the user gave.
END_NOT_GIVEN = {"ends_at_last_report", "ends_with_export"}


class Suspicion(NamedTuple):
    """A sign that the data after the time `since` are wrong or incomplete. The user's `statement` settles it."""

    finding: Finding
    statement: Statement
    since: float = 0.0


class BulkImport(NamedTuple):
    """The `share` of the failures in the interval that ends at `time` were entered at once, and not found then."""

    time: float
    share: float


@dataclass(frozen=True)
class Source(Qualified):
    """How a file was understood.

    Attributes:
        suspicions: Each holds a release.
        imports: Those that the counts still include. A fit takes them out, and `imported` is then their number.
        numbered_from: The file's own number for time zero, where it numbers its periods from later than 1.
    """

    name: str
    layout: str
    columns: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, tuple[int, ...]] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    unused: tuple[str, ...] = ()
    suspicions: tuple[Suspicion, ...] = ()
    imports: tuple[BulkImport, ...] = ()
    imported: int = 0
    numbered_from: float = 0.0

    def lines(self) -> list[str]:
        columns = "; ".join(f"{role.replace('_', ' ')}: '{header}'" for role, header in self.columns.items())
        lines = [f"Read {self.name} as {self.layout}" + (f" ({columns})." if columns else ".")]
        for reason, rows in self.left_out.items():
            shown = ", ".join(map(str, rows[:8])) + (", ..." if len(rows) > 8 else "")
            lines.append(f"Left out {counted(len(rows), 'row')}: {reason} (row {shown}).")
        return [*lines, *self.notes]
