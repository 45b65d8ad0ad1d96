"""A replay in words."""

from itertools import pairwise
from typing import Any, TypeAlias

from srgm_bayes.display import Card
from srgm_bayes.text import number, percent
from srgm_bayes.wording.findings import say

# Results import this module, so it cannot import their classes.
Replay: TypeAlias = Any
RECENT_LOOKS = 4
WHY_NOT = {
    "late_spike": "a spike", "rate_rising": "rate rising", "target_will_lapse": "rate expected to rise",
    "only_just_met": "too new to trust", "ready_by_prior_alone": "only the prior says so",
    "no_testing": "no testing", "effort_dwindled": "too little testing", "no_growth": "no growth",
    "target_unreachable": "out of reach", "cheaper_forever": "testing always pays",
}  # fmt: skip


def statement(replay: Replay) -> str:
    looks, when = replay.looks, replay.data.when
    subject = "advice" if looks[-1].met_now is None else "gate"
    sentences = []
    if replay.open_since is not None:
        fresh = replay.open_since == looks[-1].cut
        sentences.append(say(f"{subject}_new" if fresh else f"{subject}_since", when=when(replay.open_since)))
    else:
        sentences.append(_settling(replay))
    if lapses := sum(before.ready and not after.ready for before, after in pairwise(looks)):
        sentences.append(say(f"{subject}_lapsed", when=when(replay.first_pass), count=lapses))
    return " ".join(sentences)


def _settling(replay: Replay) -> str:
    # An answer of "now" moves with the calendar, so it is no date that could have settled.
    recent: list[Any] = [None if look.ready else look.time for look in replay.looks[-RECENT_LOOKS:]]
    if recent[-1] is None:
        return say("date_lost" if any(look.time is not None for look in replay.looks) else "date_never")
    if None in recent or len(recent) < RECENT_LOOKS:
        return say("date_new")
    data, moved = replay.data, max(recent) - min(recent)
    return say("date_moved", since=data.when(replay.looks[-RECENT_LOOKS].cut), span=data.span(float(f"{moved:.2g}")))


def card(replay: Replay) -> Card:
    data, gated = replay.data, replay.looks[-1].met_now is not None
    rows = [["at", "failures", *["gate", "target's chance"] * gated, "release", "because"]]
    for look in replay.looks:
        gate = (
            ["open" if look.met_now else "shut", "-" if look.chance is None else percent(look.chance)] if gated else []
        )
        release = "no date" if look.time is None else "now" if look.time == look.cut else data.when(look.time)
        remarks = [WHY_NOT.get(look.hold or look.status), None if look.fit == "converged" else f"{look.fit} fit"]
        rows.append([data.when(look.cut), number(look.failures), *gate, release, ", ".join(filter(None, remarks))])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    return Card("Replay: the answer as it stood at each point", [replay.statement], rows)
