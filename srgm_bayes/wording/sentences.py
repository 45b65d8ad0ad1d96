"""Every sentence about a result, by its code. A released code keeps its meaning and its figures; its words may change.

A figure is formatted as in `str.format`, by a name in `findings.FORMATS`, or as a count of the noun after "#".
"""

_REFIT = "Try a simpler model, hold a parameter with fixed=, or use fit_bayes."

WARNINGS = {
    # Reading a file
    "empty_rows": "The list has empty rows. If one of them is a failure whose time is missing, fill it in.",
    "times_sorted": "The failure times were not in order, and were sorted. If they are gaps, give kind='gaps' "
    "(--kind gaps).",
    "maybe_total_row": "The last count equals the sum of the others. If that row is a total, remove it.",
    "maybe_cumulative": "'{column}' never falls. If it is a running total, say {remedy}.",
    "effort_too_short": "The effort column is not used, since it does not reach the end given.",
    "late_first_period": "'{column}' starts at {first:g}, which is taken as the first period of the test. If the first "
    "row covers everything since 0, give start='0' (--start 0).",
    "long_first_interval": "The first interval runs from 0 to {first:g}, far longer than all the others together. If "
    "testing began later, give start (--start).",
    "github_limit": "This export may be incomplete: GitHub gives only 30 open issues unless told otherwise. Export "
    "with: gh issue list --state all --limit 100000.",
    "export_limit": "The export has exactly {rows:,} rows, a common limit of trackers, so it may be incomplete.",
    "stray_date": "Nothing was reported between {before} and {after}, most of the window. Is one date wrong?",
    # Classical fits
    "no_failures": "There are no failures, so the best fit is no faults at all. Use fit_bayes for an upper limit.",
    "fit_impossible": "The {method:say} fit failed: no parameters tried could produce these data. " + _REFIT,
    "fit_invalid": "The {method:say} fit failed: {objection}. " + _REFIT,
    "fit_unsettled": "The {method:say} search did not settle. " + _REFIT,
    "too_few_points": "{points:#observation} cannot settle {parameters} parameters.",
    "fit_not_unique": "No unique {method:say} estimate exists: the fit is just as good whatever {names:listed} may be.",
    "fit_on_edge": "The {method:say} estimate is on the edge of the domain: the fit keeps improving as {moves:parts}.",
    "fit_not_finite": "No finite {method:say} estimate exists: the fit keeps improving as {moves:parts}.",
    "fit_without_total": "No finite {method:say} estimate exists: the fit keeps improving as {moves:parts}. These data "
    "set no limit on the faults.",
    "refits_boundary": "{count} of {draws} bootstrap refits have no interior optimum; they are kept among the draws.",
    "refits_failed": "{count} of {draws} bootstrap refits failed; they are kept among the draws.",
    "no_best_model": "No model has an interior optimum on these data, so none is the best.",
    "boundary_ranked_lower": "Ranked below {best} despite a better {by}, having no interior optimum: {models:commas}.",
    # Posteriors
    "weak_posterior": 'The sampler\'s diagnostics are weak: {weaknesses:parts}. Try more draws, sampler="nuts", '
    "narrower priors or a simpler model.",
    "weak_draws": "The sampler's diagnostics are weak: {weaknesses:parts}.",
    "weak_member": "{member} ({weight:percent} of the weight): {reason}",
    "rests_on_prior": "This rests more on the prior than on the data: {quantities:parts}.",
    "limit_rests_on_prior": "The upper limit on remaining faults rests more on the priors than on the data.",
    "effort_ends": "Testing effort {fate:say}, and this answer reaches that far. Failures then cease because testing "
    "has stopped, not because the software has become reliable.",
    # Earlier releases
    "unlike_history": "This release differs plainly from the {releases:#earlier release} given, so the answer rests "
    "mainly on its own data.",
    "rests_on_history": "This answer rests on the history: this release's own log cannot tell yet. It holds if the "
    "release goes as the {releases:#earlier release} did.",
    # Decisions
    "draws_miss_target": "{count:,} of {draws:,} draws never reach the target.",
    "draws_ever_cheaper": "{count:,} of {draws:,} draws get cheaper for ever.",
    "cost_unsteady": "A few extreme draws sway the expected cost: another seed may move it by {error:.0%} or so.",
    "target_may_lapse": "The target is met now, but may lapse: these data leave room for the failure rate to rise.",
    "never_pays": "That is the end of the product's life: with these costs, releasing never pays.",
    "far_ahead": "That is further ahead than testing has run so far, so the date rests on the models' tails.",
    # The analysis
    "point_estimate": "This is a point estimate, so the intervals leave out all doubt about the parameters.",
    "expects_growth": "The models expect some growth even so. If there is none, these forecasts are optimistic.",
    "overdispersed": "The data are overdispersed: failures come in bursts that no Poisson curve explains. "
    "{effect:say}.",
    "long_runs": "The failure rate stays above or below the best curve for long stretches. {effect:say}.",
    "models_disagree": "The models disagree on the failures in the next {span}: {medians:pairs}.",
}

NOTES = {
    "sheet": "Sheet: '{sheet}'.",
    "taken_as_times": "The numbers rise, so they are taken as failure times. If they are not, give kind (--kind).",
    "equal_intervals": "There is no period column, so the rows count as equal intervals.",
    "periods_from_zero": "'{column}' starts at 0, so each value is taken as the start of its period.",
    "periods_sorted": "The rows were sorted by period.",
    "empty_column": "Column '{column}' is empty, and is ignored.",
    "failures_before_start": "{count} failures before the start were left out.",
    "rows_before_start": "{count} rows that end by the start were left out.",
    "ends_at_last_report": "The window ends with the last report. If testing went on after it, give end (--end).",
    "release_chosen": "The release is {release}. A report that names several releases counts for the earliest.",
    "ends_with_export": "The window ends with the last report of any release. To change that, give end (--end).",
    "no_type_column": "No column gives the type, so every report counts. To count one label, filter on it.",
    "failure_at_zero": "{model} has no likelihood at time 0, so failures there count at {time:g}.",
    "parameters_held": "No data can identify every parameter of this model, so the fit holds {held:equals}.",
    "squares_on_blocks": "Least squares ran on the means of {blocks} equal blocks of the {points:,} points.",
    "counts_binned": "The fit uses the counts in {intervals} intervals.",
    "times_summarised": "The failure times were summarised in bins, which moves the log likelihood by {error:.1g} at "
    "most.",
    "nuts_fallback": "NUTS ran because importance sampling was not reliable: {weaknesses:parts}.",
    "batches": "Failures are entered in batches, every {span}, so the fit counts them per batch.",
    "history_used": "The fit also draws on {releases:#earlier release}.",
    "history_changed": "With the history, expect {after:say} failures in the next {span}; without it, {before:say}.",
    "history_shortened": "Of the {given} earlier releases, the latest {used} are used.",
    "history_without_effort": "For {count:#earlier release} with no usable effort, testing is taken to have run at "
    "this release's average pace, {pace:number} {unit:per}.",
    "effort_all_zero": "The effort column is not used. These data record no testing effort.",
    "failures_without_effort": "The effort column is not used. No effort is spent at time {time:g}, so an effort clock "
    "cannot explain the failures there.",
    "effort_resumes": "Failures are modelled against testing effort. None was spent lately, so it is assumed to resume "
    "at its last pace, {pace:number} {unit:per}.",
    "effort_at_recent_pace": "Failures are modelled against testing effort, which is assumed to go on at its recent "
    "pace, {pace:number} {unit:per}.",
    "effort_as_planned": "Failures are modelled against testing effort, which follows the plan given.",
}

ANSWERS = {
    "trend_untestable": "These data show no growth: there are too few failures or intervals to test for a trend.",
    "trend_relapse": "Reliability grew overall (Laplace statistic {statistic:.2f}), but failures sped up again in the "
    "later half ({late:.2f}).",
    "trend_growth": "Reliability is growing (Laplace statistic {statistic:.2f}, below -1.96).",
    "trend_late_growth": "Reliability grew in the later half of the test only (Laplace statistic {statistic:.2f} "
    "overall, {late:.2f} there).",
    "trend_decay": "These data show no growth: reliability is getting worse (Laplace statistic {statistic:.2f}, above "
    "1.96).",
    "trend_no_evidence": "These data show no growth: a constant failure rate explains them (Laplace statistic "
    "{statistic:.2f}).",
    "cannot_tell": "These data show no growth, so they cannot tell how many faults remain or when to release.",
    "growing": "Reliability is growing. A release date needs costs or a target.",
    "mixes": "It rests on: {courses}.",
    "growing_lately": "Failures have begun to thin out. A release date needs costs or a target.",
    "growing_by_history": "Going by the earlier releases, failures will thin out. A release date needs costs or a "
    "target.",
    "too_early_to_tell": "Failures have slowed, but that may be a lull, so these data cannot tell yet how many faults "
    "remain or when to release.",
    "no_date_yet": "These data cannot support a release date yet: failures have slowed, but that may be a lull.",
    "no_growth": "These data cannot support a release date: they show no growth in reliability.",
    "cheaper_forever": "No release date is cheapest: with these costs, testing for longer always pays.",
    "target_unreachable": "No date meets the target with {confidence:.0%} confidence: {target} {odds} {limit}.",
    "best_time": "The best release time {tense} {when}.",
    "release_now": "Release now.",
    "test_until": "Test until {when}, another {span}.",
    "sure_of_forecast": "{trend} In the next {span}, expect about {median:number} failures; with 90% probability, "
    "between {lower:number} and {upper:number}.",
    "sure_of_target": "From {moment} on the target holds with a probability of at least {confidence:.0%}. Today that "
    "probability is {chance:percent}.",
    "sure_of_cost": "This has the lowest expected cost, and any time from {window} costs within 1% of it. The chance "
    "that releasing now is in truth the best choice is {chance:percent}.",
    "backtest": "The 90% interval held the outcome in {held} of {count:#forecast}{misses}.",
    "backtest_scores": "CRPS {crps:.3f}; prequential log likelihood {log_score:.1f}; u-plot distance {distance:.2f}. "
    "The "
    "forecasts overlap, so they are not independent trials.",
}

PARTS = {
    "interval": "{median:number} ({lower:number} to {upper:number})",
    "like_history": "a course like that of the earlier releases",
    "textbook": "smooth textbook growth",
    "stopping": "failures that run on and then stop",
    "late_peak": "a slow start, a peak and a long tail",
    "lingering": "slow growth under swings and bursts",
    "steady": "no growth at all",
    "mle": "maximum likelihood",
    "lsq": "least squares",
    "goes_to": "{name} goes to {end}",
    "grows": "{name} grows without limit",
    "falls": "{name} falls without limit",
    "pareto_k": "Pareto k is {value:.2f}, not under {limit}",
    "r_hat": "R-hat is {value:.3f}, not under {limit}",
    "ess": "the effective size is only {value:.0f}",
    "divergences": "{value:.1%} of the transitions diverged",
    "binning": "binning moves the log likelihood by {value:.2g}",
    "parameter": "{name}",
    "upper_limit": "the upper limit on remaining faults",
    "ends": "ends at time {time:number}",
    "runs_out": "runs out",
    "allowed_for": "The intervals allow for that",
    "too_narrow": "These Poisson intervals are too narrow",
}
