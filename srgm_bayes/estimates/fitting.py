"""What one fit is made from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

from srgm_bayes.data.failures import FailureData, relabelled, require_data
from srgm_bayes.data.groups import Groups, checked_groups, undivided
from srgm_bayes.data.history import checked_history, known_at
from srgm_bayes.data.imports import imported_in, without_imports

# Earlier releases, oldest first, each whole or as groups.
GroupHistory = Sequence[Groups | FailureData] | None


@dataclass(frozen=True, eq=False)
class Fitting:
    """`data` and `history` are whole, also where they came as `groups` and `earlier_groups`.

    Attributes:
        truncated: Whether the data are an earlier part of the log for which the forecaster was set up.
        beside_no_history, beside_no_priors: Whether to fit without those as well, to say what they changed.
    """

    data: FailureData
    history: tuple[FailureData, ...] = ()
    seed: int | None = 1
    groups: Groups | None = None
    earlier_groups: tuple[Groups, ...] = ()
    truncated: bool = False
    beside_no_history: bool = True
    beside_no_priors: bool = True

    @classmethod
    def of(cls, data: FailureData | Groups, history: GroupHistory, seed: int | None) -> Self:
        if not isinstance(data, Mapping):
            return cls(without_imports(require_data(data)), tuple(map(without_imports, checked_history(history))), seed)
        listed = isinstance(history, Iterable) and not isinstance(history, Mapping | str)
        given = [] if history is None else [*history] if listed else [cast(Groups, history)]
        earlier = [checked_groups(old) if isinstance(old, Mapping) else old for old in given]
        wholes = checked_history([undivided(old) if isinstance(old, Mapping) else old for old in earlier])
        groups = _without_imports(checked_groups(data))
        return cls(
            undivided(groups),
            tuple(map(without_imports, wholes)),
            seed,
            groups,
            tuple(old for old in earlier if isinstance(old, Mapping)),
        )

    def until(self, time: float) -> Self:
        """What was known at that time. With dates, that cuts the earlier releases off too."""
        prefix, source = self.data.until(time), self.data.source
        if source:
            suspicions = tuple(item for item in source.suspicions if item.since < prefix.end)
            prefix = relabelled(prefix, source=replace(source, left_out={}, findings=(), suspicions=suspicions))
        earlier = (dict(zip(old, known_at(prefix, list(old.values())), strict=False)) for old in self.earlier_groups)
        return replace(
            self,
            data=prefix,
            history=known_at(prefix, self.history),
            groups=self.groups and {name: data.until(prefix.end) for name, data in self.groups.items()},
            earlier_groups=tuple(earlier),
            truncated=True,
            beside_no_history=False,
        )


def _without_imports(groups: Groups) -> Groups:
    """They go on sharing one record of reading, which is the whole's."""
    source = undivided(groups).source
    if not (source and source.imports):
        return groups
    kept = {name: without_imports(data) for name, data in groups.items()}
    source = replace(source, imports=(), imported=sum(map(imported_in, kept.values())))
    return {name: relabelled(data, source=source) for name, data in kept.items()}
