"""The sentences about plans, systems, demonstration tests and studies."""

ENGINEERING = {
    # Plans
    "your_beliefs": "what you stated",
    "earlier_releases": "the earlier releases",
    "plan_for": "Plan for {span} of testing{until}.",
    "plan_for_nothing": "Going by these beliefs alone, testing would not be needed. Check them with a test.",
    "planned_odds": "From then on, the chance of {targets:listed} is at least {needed}.",
    "planned_cost": "That has the lowest expected cost.",
    "only_a_plan": "No test has run yet, so the log may move this.",
    "inside_plan": "The test is within its plan: {found:#failure} by {when}, where {expected} were expected.",
    "above_plan": "The test has found more than planned: {found:#failure} by {when}, where {expected} were expected.",
    "below_plan": "The test has found less than planned: {found:#failure} by {when}, where {expected} were expected.",
    "inside_plan_means": "That is no verdict on a release. For one, analyse the log.",
    "above_plan_means": "There are more faults than you assumed, or they are found sooner. Do not rely on the plan's "
    "dates, and analyse the log.",
    "below_plan_means": "There are fewer faults than you assumed, or testing is behind. Do not rely on the plan's "
    "dates, and analyse the log.",
}
