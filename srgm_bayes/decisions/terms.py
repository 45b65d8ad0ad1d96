"""What each target on faults or on open bugs counts today."""

from typing import Any, NamedTuple

import numpy as np

from srgm_bayes.decisions.targets import Target
from srgm_bayes.estimates.estimate import foresees_growth, group_estimate
from srgm_bayes.estimates.summaries import Interval, interval
from srgm_bayes.fixing.backlog import open_now, wont_fix_now


class FaultTerms(NamedTuple):
    """`undiscovered` is None where the data cannot tell, and for a target on open bugs."""

    target: Target
    open: int
    wont_fix: int
    undiscovered: Interval | None

    @property
    def counted(self) -> int:
        """The known bugs that the target counts."""
        return self.open + self.wont_fix * self.target.counts_faults


def fault_terms(plan: Any) -> list[FaultTerms]:
    """For the targets of a plan that count open bugs."""
    found = []
    for target in plan.targets if plan.backlog else ():
        issues, group = plan.backlog.issues, target.group
        if target.kind == "max_open":
            found.append(FaultTerms(target, open_now(issues, group), wont_fix_now(issues, group), None))
        elif target.counts_faults and not plan.request.undiscovered_only:
            own = plan.estimate if group is None else group_estimate(plan.estimate, group)
            draws = own.remaining_count() if target.kind == "max_faults" else own.remaining()
            told = interval(draws) if foresees_growth(own) and np.isfinite(np.median(draws)) else None
            found.append(FaultTerms(target, open_now(issues, group), wont_fix_now(issues, group), told))
    return found


def too_many_unfixed(plan: Any) -> bool:
    """Whether the bugs closed without a fix exceed a target on faults by themselves."""
    return any(terms.target.counts_faults and terms.wont_fix > terms.target.value for terms in fault_terms(plan))
