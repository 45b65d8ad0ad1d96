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
    "as_updated": "Going by the log and the plan's beliefs together: {statement}",
    "as_planned": "Before the test, the answer was: {statement}",
    "ask_without_beliefs": "For the verdict of the log alone, run srgm release on it.",
    "inside_plan": "The test is within its plan: {found:#failure} by {when}, where {expected} were expected.",
    "above_plan": "The test has found more than planned: {found:#failure} by {when}, where {expected} were expected.",
    "below_plan": "The test has found less than planned: {found:#failure} by {when}, where {expected} were expected.",
    "inside_plan_means": "That is no verdict on a release. For one, analyse the log.",
    "above_plan_means": "There are more faults than you assumed, or they are found sooner. Do not rely on the plan's "
    "dates, and analyse the log.",
    "below_plan_means": "There are fewer faults than you assumed, or testing is behind. Do not rely on the plan's "
    "dates, and analyse the log.",
    # A portfolio's total
    "total_found": "Together, the {logs:#log} have {found:#failure}.",
    "total_remaining": "They have {remaining} faults not yet found.",
    "total_remaining_in_some": "The {told:#log} that can tell have {remaining} faults not yet found, and the rest come "
    "on top.",
    "total_rate": "If all run all the time, {intensity} failures come {unit:per}.",
    # Studies
    "study_key": "Monte Carlo standard errors are in brackets. Bias and RMSE leave out the runs that failed to give a "
    "finite estimate, and coverage those with no interval. The width is a median, and the truth a mean.",
    "study_too_early_key": "Too early is the share of the dates given on which the truth misses a target.",
    "study_regret_key": "Regret is the true cost of the chosen date, less that of the best. With no date, it is that "
    "of releasing when the data end.",
    # Backtests
    "members_scored": "A lower CRPS and a higher log likelihood are better. Each model is as the mixture fitted it, "
    "which by default allows for bursts.",
    # A paper's table
    "table_by_mle": "maximum likelihood",
    "table_by_lsq": "least squares",
    "table_by_bayes": "posteriors",
    "table_by_forecasters": "forecasters",
    "limits_by_mle": "The limits are those of {level} profile likelihood intervals.",
    "limits_by_lsq": "The {level} limits are the classical ones. They take cumulative counts as independent, and so "
    "are far too narrow.",
    "limits_by_bayes": "Each estimate is a median, with its central {level} interval.",
    "limits_by_forecasters": "The limits are those of {level} intervals.",
    "doubtful_fits": "\u2020 This fit, or the one without the held-out points, is on a boundary, failed or has weak "
    "diagnostics. On a boundary the criteria are those of a limiting curve.",
    "rough_loo": "\u2021 Its LOO is unreliable, since an observation has a Pareto k over 0.7.",
    "likelihood_at_lsq": "The likelihood criteria are taken at the least squares estimates, and not at their best.",
    # Demonstration tests
    "no_failure": "no failure",
    "at_most": "at most {count:#failure}",
    "run_fixed": "Run the software for {length}, with {allowed:say}.",
    "run_sequential": "Run the software until it crosses a line. With {allowed:say}, it passes at {length}.",
    "run_per_demand": "Make {length}, with {allowed:say}.",
    "promise_fixed": "A pass shows a rate below {limit:number} {per}, with {confidence} confidence: software at that "
    "rate or worse passes at most {risk} of the time.",
    "promise_sequential": "A pass guards against a rate of {worse:number} {per}, which passes {passes:.1%} of the "
    "time. It does not show a rate below {limit:number}, as a test of fixed length would. Software at {limit:number} "
    "is rejected {fails:.1%} of the time.",
    "promise_per_demand": "After a pass, the chance of failure per demand is below {limit:g} with {confidence} "
    "probability, starting from a uniform prior. A failure raises the number of demands that are needed.",
    "frozen_in_use": "This assumes that the software is not changed, and that it is run throughout as users will run "
    "it.",
    "given_up_after": "These figures are for a test that is given up at failure number {count}.",
    "accept_fixed": "Accept. The software ran for {time} with {failures:#failure}.",
    "accept_sequential": "Accept. The log crossed the line of acceptance at {time}, with {failures:#failure}.",
    "accept_per_demand": "Accept. The software met {time} with {failures:#failure}.",
    "reject_fixed": "Reject. It had {failures:#failure} by {time}, which is more than the test allows. A new test that "
    "allowed as many would take {longer}.",
    "reject_sequential": "Reject. The log crossed the line of rejection at {time}, with {failures:#failure}.",
    "continue_fixed": "Continue. The test passes after another {more} with no failure, at {time} in all.",
    "continue_sequential": "Continue. The test passes after another {more} with no failure, at {time} in all.",
    "continue_per_demand": "Continue. The test passes after another {more} with no failure, at {time} in all.",
    "overturned": "Reject. The test passed at {time}, but {failures:#more failure} came by {tested}, far more than the "
    "limit allows.",
    "log_in_doubt": "Do not accept yet. The log would pass at {time}, but it may be wrong or incomplete.",
    "assurance": "If the software is frozen {when}, its chance of passing is {chance:percent}.",
}
