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
    "no_effort_until_end": "The effort column stops before the end given, so the time after it counts as idle. If "
    "testing went on, add a row with its effort.",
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
    "compared_in_sample": "These criteria measure the fit to the data seen, which favours a flexible forecaster. A "
    "backtest measures forecasts.",
    "weak_ranked_lower": "Ranked below {best} despite a better {by}, having weak diagnostics: {models:commas}.",
    "boundary_ranked_lower": "Ranked below {best} despite a better {by}, having no interior optimum: {models:commas}.",
    # Posteriors
    "weak_posterior": 'The sampler\'s diagnostics are weak: {weaknesses:parts}. Try more draws, sampler="nuts", '
    "narrower priors or a simpler model.",
    "weak_trace": "The trace's diagnostics are weak: {weaknesses:parts}. Sample for longer, or raise target_accept.",
    "weak_draws": "Treat these figures as rough: the computation behind them did not settle, and its diagnostics are "
    "weak ({weaknesses:parts}).",
    "weak_member": "{member} ({weight:percent} of the weight): {reason}",
    "point_components": "Point estimates have {weight:percent} of the weight, and they leave out all uncertainty about "
    "their parameters.",
    "rests_on_prior": "This rests more on the prior than on the data: {quantities:parts}.",
    "limit_rests_on_prior": "The upper limit on remaining faults rests more on the priors than on the data.",
    "effort_ends": "Testing effort {fate:say}, and this answer reaches that far. Failures then cease because testing "
    "has stopped, not because the software has become reliable.",
    "prior_contradicted": "The data contradict your prior. {clashes:sentences} This answer is a compromise that "
    "neither supports, so check the prior and its units.",
    "rests_on_total": "This answer rests on the total that you gave: the log alone cannot tell how many faults remain.",
    # Earlier releases
    "unlike_history": "This release differs plainly from the {releases:#earlier release} given, so the answer rests "
    "mainly on its own data.",
    "rests_on_history": "This answer rests on the history: this release's own log cannot tell yet. It holds if the "
    "release goes as the {releases:#earlier release} did.",
    # Decisions
    "late_spike": "{count:#failure} came in the last {span}, where the log before them led one to expect "
    "{expected:.2g}.",
    "rate_rising": "Things are getting worse: the failure rate is rising over {over:say}.",
    "target_will_lapse": "The failure rate is low now, but the fit expects it to rise beyond the target.",
    "no_testing": "The effort column records no testing at all. If it was only left unfilled, ignore it with "
    "effort=False (--no-effort).",
    "effort_dwindled": "Testing effort has fallen from {usual:number} to {lately:number} {unit:per}, and this fit "
    "takes the quiet for growth. Fit against effort, as analyze does.",
    "only_just_met": "The target has only just come within reach, and one lucky stretch could explain that. It must "
    "hold for a while.",
    "ready_by_prior_alone": "Without your prior the log would not support so early a release, and {why:say}.",
    "growth_may_be_bursts": "Bursts at a constant rate could explain these data, so any date rests on your choice of "
    "a growth model.",
    "effort_declined": "Effort is ignored as asked, but it has fallen from {usual:number} to {lately:number} "
    "{unit:per}. The quiet passes for growth, so this answer is too hopeful.",
    "mission_within_batch": "The mission of {mission} is shorter than one batch of {span}. The log cannot show how "
    "failures fall within a batch, so that reliability is a guess.",
    "draws_miss_target": "There is a chance of {chance:percent} that no amount of testing reaches the target.",
    "draws_ever_cheaper": "There is a chance of {chance:percent} that more testing would always pay.",
    "confidence_too_fine": "That confidence is finer than this computation can confirm, which is {most:nines} at most.",
    "cost_unsteady": "A few very bad outcomes sway the expected cost, so it is good only to about {error:.0%}.",
    "target_may_lapse": "The target is met now, but may lapse: these data leave room for the failure rate to rise.",
    "never_pays": "That is the end of the product's life: with these costs, releasing never pays.",
    "far_ahead": "That is further ahead than testing has run so far, so the date rests on the models' tails.",
    "grid_alone": "With a grid, of and factors have no effect.",
    "own_cost_dropped": "The saved result's cost was your function {name}, which no file holds, so this answer leaves "
    "it out.",
    "option_unused": "{option} has no effect without {needs}.",
    # The analysis
    "point_estimate": "This is a point estimate, so the intervals leave out all doubt about the parameters.",
    "expects_growth": "The models expect some growth even so. If there is none, these forecasts are optimistic.",
    "overdispersed": "The data are overdispersed: failures come in bursts that no Poisson curve explains. "
    "{effect:say}.",
    "long_runs": "The failure rate stays above or below the best curve for long stretches. {effect:say}.",
    "models_disagree": "The models disagree on the failures in the next {span}: {medians:pairs}.",
    "type_unknown": "No column is recognised as telling bugs from other work, so every row counts. '{column}' may: it "
    "has {seen}. Keep the bugs with {remedy}.",
    "untyped_left_out": "Left out for having no type: {count:#report}. If these are bugs, give them a type, or filter "
    "on the types to count, the empty one included.",
    "export_short": "The export has {rows:,} of the {total:,} reports that its search found. Export the other pages "
    "too.",
    "numbers_skip": "The numbering jumps from {before:g} to {after:g}. If rows are missing there, so is their time.",
    "several_tables": "The file has {count} tables of failure data, and only the first is read. For the next, give "
    "{remedy}.",
    "maybe_severity": "The count leaves out {columns:listed}. If that is a severity too, give {remedy}.",
    "hidden_rows": "Hidden in the sheet, and counted all the same: {count:#row} ({rows:commas}). To leave rows out, "
    "delete them or give a filter.",
    "outcome_error": "{place}, under '{column}', has the error {error}. Such reports count, whatever their outcome "
    "was.",
    "groups_lag": "Failures in {groups:listed} are not thinning out as the rest are, so the data cannot tell how many "
    "faults are left there. The figures for the whole include a guess.",
    "nothing_tested": "The target holds by your beliefs alone, and only a test can show it. To rely on them, give "
    "confirm='belief_is_sound' (--confirm belief_is_sound).",
    "worse_after_passing": "The log goes on after the test was passed, with {count:#more failure} where the limit "
    "would give {expected:number}. That may be chance. A longer test would tell.",
    "not_frozen": "Failures are slowing down, as they do while faults are being fixed. A demonstration needs the log "
    "since the software was frozen, so give that date as start (--start).",
    "bursts_in_demonstration": "Failures come in bursts, so the real risks are higher than those stated.",
    "points_in_system": "The figures for {names:listed} are point estimates, which leave out all doubt about them.",
    "runs_stopped": "{name} stopped with an error in {count} of {runs} runs, which count as failed. {cause}",
    "loo_is_rough": "Its LOO is unreliable: one observation has a Pareto k of {pareto_k:.2f}.",
    "group_hold": "In '{group}': {cause}",
    "group_no_growth": "Failures in '{group}' show no growth, so the data cannot say when its target will be met.",
    "cluster_lost": "The Dask scheduler stopped answering, with {left:,} of {count:#log} unfinished. {remedy}",
    "units_differ": "The logs have different units of time ({units:commas}), and the same costs and targets were "
    "applied to each in its own.",
    "zero_gaps": "With {count:#gap} of zero, this likelihood has no upper bound, so the fit stays near its interior "
    "maximum. Times recorded more finely would settle that.",
    "gaps_shrink": "The gaps are getting shorter {sure:say}. Forecasts hold them at their present length, which is "
    "hopeful.",
    "perfect_at_edge": "This fit claims that no fault at all is left, which no test can show. Decide from the "
    "posterior, with fit_bayes.",
    "phases_on_edge": "The maximum has tied rates or shares of zero, as is usual for phases, so those have no limits. "
    "The total of faults moves widely with the number of phases.",
    "beyond_observed": "{names:quoted} would go outside the values observed, where the effect is a guess.",
    "change_needs_failures": "An unknown change needs 3 failures on each side of it for maximum likelihood, and these "
    "data have no such moment. Give its time, or use fit_bayes.",
    "idle_intervals": "In {count} intervals nothing was done and nothing found. The model still expects "
    "{expected:.2g} failures there, so it takes the quiet for a sign that few faults remain. Leave "
    "those rows out.",
    "targets_not_kept": "This decision is for the arguments given, and leaves out the earlier result's target of "
    "{targets:listed}. Give that again to keep it.",
    "filter_unmatched": "No row has {column} = {value}. Is it misspelt? The values there include {seen}.",
    "reports_after_end": "This is the answer for {end}, so it leaves out {count:#report} made since. For today's, "
    "give a later end (--end).",
    "schedule_unused": "This fit cannot follow the working days, holidays or idle ranges that you gave, since "
    "{why:say}.",
    "export_goes_on": "The export is incomplete: it has {rows:#report}, and says that another page follows. Export "
    "the other pages too.",
    "only_open": "The export looks incomplete: all its {rows:,} reports are open, as in a tracker's default search. "
    "Export the closed ones too.",
    "only_closed": "The export looks incomplete: all its {rows:,} reports are closed, even the newest, though half of "
    "them take {days:number} days or more. Export the open ones too.",
    "far_date": "A date lies far from the rest, or in the future: {rows:listed}. The other reports run from {first} "
    "to {last}. Correct it, or leave it out with start (--start) or end (--end).",
    "future_date": "The log runs until {last}, which is in the future, and time that has not passed is no evidence. "
    "Correct the date, or give end (--end).",
    "periods_skipped": "The table skips the {unit} from {first} to {last}. Were they tested? If not, give {remedy}.",
    "bulk_import": "One day, {date}, holds {count:,} of the {total:,} reports, which is likely an import. They are "
    "known faults, and no evidence of growth, so fits leave them out. If testing found them that day, give "
    "keep_imports=True (--keep-imports).",
    "recent_bulk": "One day, {date}, holds {count:,} of the {total:,} reports, which may be an import. It is too "
    "recent to tell from a real spike, so they count.",
    "joined_without_keys": "The files have no column of keys, so a report that is in two of them counts twice.",
    "export_incomplete": "{cause} If {statement}, say so with confirm='{confirm}' (--confirm {confirm}).",
    "dates_in_doubt": "{cause} If {statement}, say so with confirm='{confirm}' (--confirm {confirm}).",
    "testing_in_doubt": "{cause} If {statement}, say so with confirm='{confirm}' (--confirm {confirm}).",
    "reading_in_doubt": "{cause} If {statement}, say so with confirm='{confirm}' (--confirm {confirm}).",
    "sudden_quiet": "Did testing go on as usual in the last {span}? They had {count:#failure}, where the log before "
    "them led one to expect {expected:.0f}. If it did, say so with confirm='testing_went_on' (--confirm "
    "testing_went_on). If it did not, name the days off with idle='{idle}' (--idle {idle}), or add a column of "
    "effort. An old or partial export looks the same. If the quiet lasts, this hold lifts by itself after {when}.",
    "too_little_testing": "There has been too little testing to show the target: {tested}, where even a test with no "
    "failure would take {needed} at a confidence of {confidence:.0%}. To rely on the fit all the same, give "
    "confirm='enough_testing' (--confirm enough_testing).",
    "total_below_found": "Your total of {low:number} to {high:number} faults lies below the {found:,} already found. "
    "The total includes those, so if you meant the faults remaining, give {low_meant:.0f} to {high_meant:.0f}.",
    "fixes_unread": "'{column}' is not used as the count of fixes. {cause}",
    "closing_dates_unread": "The dates under '{column}' cannot be read, so they do not say when reports were closed.",
    "status_unknown": "Counted as open, since their status is not known: {count:#report} under {names:quoted}. Name "
    "those that mean closed with {remedy}.",
    "earlier_open": "Not counted, though still open: {count:#report} of earlier releases.",
    "few_closed": "Too few reports have been closed ({count}) for these data to tell when open bugs will be fixed.",
    "weak_closing": "The fit of the time to close did not settle, so the forecasts of open bugs are rough.",
    "open_not_counted": "This decision does not count the {count:#known bug} still open or closed without a fix. To "
    "count them, give max_open (--max-open) or max_faults (--max-faults).",
    "never_fixed": "There is a chance of {chance:percent} that the target is never met, at this pace of fixing.",
    "too_few_reports": "With {count:#report} in {span}, the log is too short to say what users will report. To rely on "
    "it all the same, give confirm='enough_testing' (--confirm enough_testing).",
    "shipped_after_log": "The ship date of the earlier release {name} ({when}) is after the end of its log, so it says "
    "nothing about users' reports. Is that date right?",
    "ship_far_ahead": "The ship date is further ahead than testing has run so far, so its figures rest on the models' "
    "tails. Is that date right?",
    "gain_not_shown": "Failures are not slowing down, so these data do not show that waiting buys anything. Any gain "
    "here is only what other releases lead one to expect.",
    "week_assumed": "These data are not in calendar time, so {span} is taken as a week in forecasting users' reports.",
    "older_than_export": "The release {release} seems to have begun before the export does, on {first}, so its first "
    "reports are missing. Export from further back.",
    "history_older_than_export": "The export lacks the first reports of {names:listed}, which makes earlier releases "
    "look short. Export from further back.",
    "earlier_fit_in_doubt": "The fit at the earlier point was {status}, so take its figures as rough.",
    "low_confidence": "A confidence of {confidence:percent} passes a target that is more likely missed than met.",
}

NOTES = {
    "resumed": "The rows of {count:#log} are from an earlier run, on the same content and settings.",
    # Demonstration tests
    "failures_after_passing": "The log goes on after the test was passed, with {count:#more failure}, where the limit "
    "would give {expected:number}.",
    "counted_against": "The count does not say whether its failures came before the test would have ended, so they are "
    "held against it. Give their times, if you have them.",
    "time_tested": "The log covers {span}, and its testing amounts to {tested} at the usual pace.",
    # Systems
    "in_series": "The system fails when any component does, and they fail independently. Each component's own test is "
    "taken to go on as it has.",
    "logs_end_apart": "The components' logs end between {first} and {last}. Each is taken as its log left it.",
    "taken_as_given": "No log stands behind {names:listed}, so what you stated is taken at its word.",
    "fixed_in_some": "The logs of {names:listed} do not say what is open, so their faults are taken as fixed.",
    # Plans
    "before_any_data": "No test has run yet, so every figure rests on {grounds:parts}.",
    "plan_without_bursts": "This plan assumes that failures follow its curve and come singly. Real logs scatter more.",
    "started_otherwise": "The plan starts on {planned}, and the log on {actual}. Each is counted from its own start.",
    "sheet": "Sheet: '{sheet}'.",
    "taken_as_times": "The numbers rise, so they are taken as failure times. If they are not, give kind (--kind).",
    "equal_intervals": "There is no period column, so the rows count as equal intervals.",
    "periods_from_zero": "'{column}' starts at 0, so each value is taken as the start of its period.",
    "periods_sorted": "The rows were sorted by period.",
    "empty_column": "Column '{column}' is empty, and is ignored.",
    "failures_before_start": "Left out: {count:#failure} before the start.",
    "rows_before_start": "Left out: {count:#row} before the start.",
    "ends_at_last_report": "The window ends with the last report. If testing went on after it, give end (--end).",
    "release_chosen": "The release is {release}. A report that names several releases counts for the earliest.",
    "ends_with_export": "The window ends with the last report of any release. To change that, give end (--end).",
    "no_type_column": "No column gives the type, so every row counts.",
    "failure_at_zero": "{model} has no likelihood at time 0, so failures there count at {time:g}.",
    "parameters_held": "No data can identify every parameter of this model, so the fit holds {held:equals}.",
    "squares_on_blocks": "Least squares ran on the means of {blocks} equal blocks of the {points:,} points.",
    "counts_binned": "The fit uses the counts in {intervals} intervals.",
    "times_summarised": "The failure times were summarised in bins, which moves the log likelihood by {error:.1g} at "
    "most.",
    "nuts_fallback": "NUTS ran because importance sampling was not reliable: {weaknesses:parts}.",
    "textbook_mixture": "The learned default takes no other noise or weighting, so this answer mixes goel_okumoto, "
    "delayed_s, log_logistic and the drifting rate in place of its six components.",
    "stacked_instead": "These components have no marginal likelihoods of the same data, so they are weighted by "
    "stacking.",
    "ruled_out_by_total": "Your total rules out {models:listed}, whose faults have no limit.",
    "batches": "Failures are entered in batches, every {span}, so the fit counts them per batch.",
    "history_used": "The fit also draws on {releases:#earlier release}.",
    "history_changed": "With the history, expect {after:say} failures in the next {span}; without it, {before:say}.",
    "prior_changed": "With your prior, expect {after:say} failures in the next {span}; without it, {before:say}.",
    "total_used": "With your total of {low:number} to {high:number} faults, {after:say} remain; without it, "
    "{before:say}.",
    "history_shortened": "Of the {given} earlier releases, the latest {used} are used.",
    "history_without_effort": "For {count:#earlier release} with no usable effort, testing is taken to have run at "
    "this release's average pace, {pace:number} {unit:per}.",
    "effort_all_zero": "The effort column is not used. These data record no testing effort.",
    "effort_shared": "{count:#failure} came while no effort was recorded. They share the nearest effort before them.",
    "mission_unused": "The mission does not enter the decision without a least reliability or a risk cost.",
    "near_tie": "Releasing {when} would cost nearly the same, under 1% more.",
    "tie_broken": "Releasing {when} would cost the same, to within 0.1%. Of two such times the later is chosen, as the "
    "safer.",
    "effort_resumes": "Failures are modelled against testing effort. None was spent lately, so it is assumed to resume "
    "at its last pace, {pace:number} {unit:per}.",
    "effort_at_recent_pace": "Failures are modelled against testing effort, which is assumed to go on at its recent "
    "pace, {pace:number} {unit:per}.",
    "effort_as_planned": "Failures are modelled against testing effort, which follows the plan given.",
    "nothing_excluded": "No row has {column} = {value}, so none is excluded. Its values include {seen}.",
    "type_possible": "No column is recognised as the type, so every row counts. '{column}' has {seen}; to keep some, "
    "give {remedy}.",
    "labels_decide": "Labels decide for {count:#report} with no type, and mark {counted:,} as bugs.",
    "not_planned": "Counted, though closed as not planned or won't fix: {count:#report}. If those are no faults, give "
    "{remedy}.",
    "known_format": "The file is in the format of {format}.",
    "other_table": "Another table, with {columns:commas}, is left out.",
    "sideways": "The periods run across the columns, so a row here means a column of the file.",
    "same_in_two_units": "'{other}' repeats '{used}' in another unit, and is ignored.",
    "severities": "Failures by '{column}' are {counts:tally}.",
    "numbered_failures": "'{column}' numbers the failures one by one, so the times beside it are failure times.",
    "hidden_sheet_read": "Sheet: '{sheet}', which is hidden.",
    "hidden_sheets": "Hidden, and so not read: sheet {sheets:listed}. To read one, give {remedy}.",
    "durations": "'{column}' holds durations, which are read in {unit}.",
    "metrics_used": "Each group's size is informed by {metrics:listed}.",
    "empty_groups": "No failure has been seen in {groups:listed}, so the figures there rest on the other groups.",
    "fitted_apart": "The share of {groups:listed} has clearly grown, so that was fitted on its own and added to the "
    "rest. The weights of the courses describe the undivided log.",
    "grouped": "Divided by '{column}' into {count:#group}.",
    "grouped_by_columns": "Each of {count} columns of counts is a group.",
    "several_groups": "More than one '{column}' is named by {count:#failure}. Each counts once, for the first named.",
    "no_group": "No '{column}' is named by {count:#failure}. These form the group {group}.",
    "phases_chosen": "Of 1 to {most} phases, {phases} has the lowest AIC. The intervals leave out the doubt about "
    "that choice.",
    "change_estimated": "AIC counts tau as one parameter, which flatters a change that was searched for.",
    "covariates_assumed": "No plan was given for the covariates, so forecasts assume that {courses:parts}.",
    "covariates_planned": "Forecasts follow the plan: {courses:parts}.",
    "judged_at_usual_covariates": "Failures after release are judged with the covariates at their usual values in the "
    "test, so that less testing cannot hide them.",
    "covariates_end_early": "The further columns stop before the end given, so they cannot serve as covariates.",
    "corner": "All goes to one activity, since in this model none loses its edge as more is spent on it. Caps give a "
    "mix.",
    "other_covariates": "Beside these activities, {courses:parts}.",
    "change_found": "If the pace of testing changed once, it was at {moment:say}, by a factor of {factor:say}.",
    "cancelled": "Counted, though cancelled or aborted: {count:#report}. If those are no faults, give {remedy}.",
    "dates_swapped_back": "In '{column}', a spreadsheet had swapped the day and the month of {count:#date}. They are "
    "swapped back.",
    "other_sheets": "Not read, since no column there holds failures: sheet {sheets:listed}.",
    "weekly_pattern": "{days:listed} see {share:.0%} of a working day's failures, so they count as "
    "days off. Rates are averages over the whole week. To name your own days, give working_days (--working-days).",
    "weekly_pattern_undated": "Each week has days off: {days:listed}, with {share:.0%} of a working "
    "day's failures. Rates are averages over the whole week.",
    "schedule_stated": "As you stated, nobody tests on these days: {off:listed}. Rates are averages over a usual "
    "week, with its days off.",
    "failures_while_idle": "{count:#failure} came while nobody was testing, by your schedule. They count with the "
    "testing before them.",
    "open_reports": "Still open: {count:#report}{keys}.",
    "closed_undated": "Closed with no date, and so at an unknown time: {count:#report}.",
    "no_closing_dates": "No closed report has a date of closing, so fixing cannot be forecast. Export that column too.",
    "closed_before_created": "Closed before it was created, and so at an unknown time: {count:#report}.",
    "closed_in_future": "Closed on a date in the future, and so at an unknown time: {count:#report}.",
    "bulk_closing": "Old reports were closed in bulk on {count:#day}, such as {days:listed}. That does not count as "
    "the team's pace, though it may happen again.",
    "ages_unknown": "Counts do not say how old the open bugs are, so all are taken to close equally fast. The last few "
    "may take longer.",
    "other_capacity": "As you asked, bugs are closed at {capacity:g} times the team's own pace from now on.",
    "reports_go_on": "Failures are not slowing down, so new reports are taken to keep coming.",
    "assumes_fixed": "This assumes that every fault found has been fixed, since the data do not say what is open.",
    "outcomes_from": "What is open comes from {columns:quoted}.",
    "status_closed": "Counted as closed, since they have a resolution or a date: {count:#report} under {names:quoted}. "
    "If those are open, name the statuses that do mean closed with {remedy}.",
    "status_open": "Counted as open: {count:#report} under {names:quoted}.",
    "opens_when_low": "That date is when the target is likely enough to hold, new reports included. Ask again as bugs "
    "are closed, since the gate opens on any day on which few enough are open.",
    "try_capacity": "To see what more developers would buy, give capacity=1.5 (--capacity 1.5) for half as much fixing "
    "again.",
    "lag_found": "A fault is fixed {lag:say} {unit} after it is found, on average.",
    "all_closed": "All {rows:,} reports are closed. If you exported only closed ones, export the open ones too.",
    "future_left_out": "Left out, though a date in the future may be a typo: {rows:listed}.",
    "joined": "The {files} files are joined, and their rows are numbered straight through.",
    "repeated_keys": "Counted once: {count:#repeated key} under '{column}'.",
    "rows_after_end": "Left out: {count:#row} after the end, with no failure.",
    "partial_period": "The last period is partial, and counts as {share:.0%} of a whole one.",
    "escapes_stated": "After release, the software is taken to get {multiple:range} times as much exposure as in "
    "{test:say}{ramp:say}. That follows from the use that you stated.",
    "escapes_from_history": "Users' reports are forecast from what followed the ship dates of "
    "{releases:#earlier release}. They can outnumber the faults that more testing would find.",
    "escapes_learned": "Users' reports are forecast from what followed other projects' ship dates, and can outnumber "
    "the faults that more testing would find. Your own earlier releases would say more; or to take users as more "
    "testers, give after_release='testing' (--after-release testing).",
    "escapes_as_in_test": "After release, failures are taken to come as if the test went on. If users run the software "
    "more or less than that, state it with installations (--installations) and usage (--usage).",
    "escapes_as_asked": "As you asked, failures after release are taken to come as if the test went on.",
    "already_shipped": "The release has shipped, so its log has users' reports, which are taken to go on as it shows.",
    "history_undated": "The earlier releases have no ship dates. Give those with shipped (--shipped) to learn from "
    "them.",
    "gain_rests_on_model": "Nobody can observe what another date would have brought, so the gain from waiting rests on "
    "the model.",
    "other_testers": "As you asked, there are {testers:g} times as many testers from now on. Failure rates are still "
    "those that the team so far would see.",
    "merge_expected": "As you expect, a merge brings {faults:range} new faults. They count from today.",
    "open_stalled": "Older than any that was closed ({span}): {count:#open bug}{where}. They look stalled, and the "
    "forecast assumes that they stay so. Assigning them would do more than adding developers.",
    "asked_otherwise": "The earlier result was asked other costs or targets, which moves the date too.",
    "log_revised": "The log has been revised: it had {before:#failure} then, and now has {after:,} up to that point.",
    "open_as_exported": "The bugs open now are as the export has them, which may be after its last report. To cut "
    "both at one date, give end (--end).",
    "rows_kept": "As you asked, only rows count whose '{column}' is {values:either}.",
    "rows_excluded": "As you asked, no row counts whose '{column}' is {values:either}.",
    "begins_with_export": "The release {release} begins where the export does, so it may be older.",
    "other_lines": "Not taken as earlier releases of {release}, since they are named otherwise: {names:listed}.",
    "confirmed": "As you confirmed, {statement}.",
    "assumes_testing": "This assumes that testing went on as usual in the last {span}, which had {count:#failure} "
    "where about {expected:.0f} were expected. If it did not, give idle='{idle}' (--idle {idle}).",
}

ANSWERS = {
    "trend_untestable": "These data show no growth: there are too few failures or intervals to test for a trend.",
    "trend_relapse": "Reliability grew overall ({test:say} {statistic:.2f}), but failures sped up again in the "
    "later half ({late:.2f}).",
    "trend_growth": "Reliability is growing ({test:say} {statistic:.2f}, below -1.96).",
    "trend_late_growth": "Reliability grew in the later half of the test only ({test:say} {statistic:.2f} "
    "overall, {late:.2f} there).",
    "trend_decay": "These data show no growth: reliability is getting worse ({test:say} {statistic:.2f}, above 1.96).",
    "trend_maybe_bursts": "The trend test finds no growth that bursts at a constant rate could not explain "
    "({test:say} {statistic:.2f}).",
    "trend_no_evidence": "These data show no growth: a constant failure rate explains them ({test:say} "
    "{statistic:.2f}).",
    "cannot_tell": "Failures are not slowing down, so these data cannot tell how many faults remain or when to "
    "release.",
    "growing": "Failures are slowing down. A release date needs costs or a target.",
    "mixes": "It rests on: {courses}.",
    "growing_lately": "Failures have begun to slow down. A release date needs costs or a target.",
    "growing_by_history": "Only the earlier releases say that failures will slow down. A release date needs costs or a "
    "target.",
    "too_early_to_tell": "Failures have slowed, but that may be a lull, so these data cannot tell yet how many faults "
    "remain or when to release.",
    "no_date_yet": "These data cannot support a release date yet: failures have slowed, but that may be a lull.",
    "outlook_no_failures": "Nothing has failed yet, so these data cannot tell how many faults remain. They can show a "
    "limit on the failure rate.",
    "no_date_no_failures": "These data cannot support a release date: with no failure, there is no trend to go by.",
    "because_no_failures": "A test with no failure can show a limit on the failure rate, and nothing more.",
    "no_growth": "These data cannot support a release date: failures are not slowing down.",
    "cheaper_forever": "No release date is cheapest: with these costs, testing for longer always pays.",
    "cheaper_within_reach": "No release date is cheapest: with these costs, testing pays for as far as these data can "
    "see.",
    "no_cheapest_date": "These data cannot support a cheapest date, since they show no fall in the failure rate.",
    "no_date_worsening": "These data cannot support a release date while the failure rate is rising.",
    "no_date_contradicted": "These data cannot support a release date while they contradict your prior.",
    "contradicted_outlook": "The data contradict your prior, so do not rely on these figures.",
    "growing_by_total": "Going by your total, failures will run out. A release date needs costs or a target.",
    "no_date_untested": "These data cannot support a release date: time without testing is no evidence.",
    "target_unreachable": "The target is out of reach at this pace.",
    "do_not_release": "Do not release yet.",
    "target_met": "The target is met now.",
    "target_not_met": "The target is not met now.",
    "met_but_cheaper_later": "The target is met now, but it is cheaper to test until {when}, another {span}.",
    "met_before_earliest": "The target is met now. The earliest release allowed is {when}, in another {span}.",
    "odds": "{moment}, the chance of {target} is {chance}, and {needed} is needed.",
    "reached": "{moment}, by the estimate, {target} holds.",
    "not_reached": "{moment}, by the estimate, {target} does not hold.",
    "because_no_growth": "Without a fall in the failure rate, nothing shows what more testing would save.",
    "because_earliest": "That is the earliest release that you allow, and later would cost more.",
    "because_life_ends": "Its life ends at {when}, counted from the start of testing.",
    "life_is_over": "The product's life is over, so these costs leave no release to decide on.",
    "no_release_pays": "No release pays: with these costs, it is cheapest to test until the product's life ends.",
    "hold_overrides": "This hold overrides a cheaper date: by the fit alone, releasing {moment} would cost "
    "{saving:number} less.",
    "met_without_growth": "Failures are not slowing down, but the target does not need them to.",
    "chance_is_assumed": "That figure rests on our assumptions, since the log cannot tell how many faults are left.",
    "doubt_fades_slowly": "The date will come forward if further testing finds few failures.",
    "apart_from_days_off": "{span} (apart from the days off)",
    "sure_of_held_cost": "Of the times that the hold allows, this costs least, and any from {window} is within 1% of "
    "it.",
    "because_lull": "The quiet is not yet long enough to rule out a return of the failures.",
    "because_testing_costs": "More testing would cost more than it saves.",
    "because_testing_pays": "Until then, testing saves more than it costs.",
    "because_ever_cheaper": "Each further stretch of testing saves more than it costs.",
    "best_time": "The best release time {tense} {when}.",
    "release_now": "Release now.",
    "test_until": "Test until {when}, another {span}.",
    "sure_of_forecast": "{trend} If testing goes on, expect about {median:#failure} in the next {span}; with "
    "90% probability, between {lower:number} and {upper:number}.",
    "sure_of_target": "From then on the target holds with a probability of at least {confidence}.",
    "sure_of_cost": "This has the lowest expected cost, and any time from {window} costs within 1% of it. The chance "
    "that releasing now is in truth the best choice is {chance:percent}.",
    "gate_since": "The gate has been open since {when}.",
    "gate_new": "The gate has only just opened.",
    "gate_lapsed": "The gate first opened at {when}, and has shut again {count:times}.",
    "advice_since": "The advice has been to release since {when}.",
    "advice_new": "The advice to release is new.",
    "advice_lapsed": "Release was first advised at {when}, and that advice was withdrawn {count:times}.",
    "date_never": "No point in the log could support a date.",
    "date_lost": "Earlier points gave a date, but today's data do not support one.",
    "date_new": "The date is new, so it has had no time to settle.",
    "date_moved": "Since {since}, the date has moved within a range of {span}.",
    "slow_to_refit": "This estimate is too slow to fit again for a report, or came from a sampler of your own.",
    "backtest": "The 90% interval held the outcome in {held} of {count:#forecast}{misses}.",
    "backtest_scores": "CRPS {crps:.3f}; prequential log likelihood {log_score:.1f}; u-plot distance {distance:.2f}. "
    "The "
    "forecasts overlap, so they are not independent trials.",
    "finds_most": "If testing goes on as it has, the next {span} would find most in '{group}' ({chance} likely): "
    "about {count} of {all}.",
    "may_find_most": "If testing goes on as it has, the next {span} may find most in '{group}', about {count} of "
    "{all}. No group stands out: its chance of leading is {chance}.",
    "nothing_next": "No effort is planned for the next {span}, so no failure is expected.",
    "ranking_key": "Faults not yet found are a median and failures an average, each with its 90% interval.",
    "part_of": "It has {count:,} of the {whole:#failure} in {groups:#group}, which were fitted together.",
    "no_date_for_group": "No date can be given while one group's failures are not thinning out.",
    "left_unfinished": "The scheduler was lost before this log was finished.",
    "run_again": "Start it again, or run on this machine. The same command goes on from the finished rows.",
    "run_again_with_resume": "Start it again, or run on this machine. With resume (--resume FILE), a run that is cut "
    "short can go on from its finished rows.",
    "none_analysed": "No log could be analysed.",
    "ready_now": "Ready for release now: {ready:,} of {count:#log}.",
    "with_growth": "Failures are thinning out in {growing:,} of {count:#log}.",
    "not_analysed": "Another {count:,} could not be analysed.",
    "portfolio_key": "Those that need attention come first. Figures are medians, with 90% intervals. The page "
    "(--report) and the full table (--csv) have each log's warnings.",
    "more_logs": "The full table has {count:,} more.",
    "no_date_by_edge": "No release date can rest on this fit.",
    "spend": "Spend {spent:number} on {efforts}.",
    "spend_nothing": "Spend nothing: within these limits, no activity is expected to find more.",
    "least_budget": "To find {find:faults} {odds}, spend {spent:number} on {efforts}.",
    "nothing_needed": "To find {find:faults} {odds}, nothing need be spent.",
    "find_out_of_reach": "No budget finds {find:faults} in the next interval {odds}.",
    "would_find": "Faults found in the next interval: {expected:number} on average, and {lower:number} to "
    "{upper:number} with 90% probability. With nothing spent, {idle:number} on average.",
    "could_find": "The most that any budget finds, within any caps: {expected:number} on average, and {lower:number} "
    "to {upper:number} with 90% probability.",
    "chance_to_find": "The chance of finding at least {find:faults} is {chance:percent}.",
    "no_issues": "These data do not say which bugs are open. Export the Status and Resolved columns too, or add a "
    "column of the faults fixed in each period.",
    "all_reports": "(all)",
    "wont_fix_left": "Closed without a fix, and so still in the software: {count:#bug}.",
    "closing_ahead": "Of those open now, {closed} will be closed in the next {span}.",
    "backlog_legend": "Forecasts are medians with 90% intervals, and include new reports. 'First clear' is when none "
    "is open for the first time; 'never' is not within {reach}.",
    "more_groups": "Not shown, since they have fewer open bugs: {count:#group}.",
    "likely_never": "never ({chance} likely)",
    "maybe_never": "{when} (never: {chance:percent})",
    "quiet_until": "Test until {when} at the least, another {span}.",
    "fix_until": "Go on fixing until {when}, another {span}.",
    "no_date_for_fixing": "At this pace of fixing, no date meets the target.",
    "no_date_fixing_unknown": "No date can be given, since these data cannot tell when the open bugs will be fixed.",
    "today_there_are": "The count today is {terms}.",
    "open_met": "{moment}, the target of {target} holds.",
    "open_not_met": "{moment}, the target of {target} does not hold.",
    "held_by_fixing": "Fixing holds the release up: more testing would not help.",
    "held_by_finding": "Finding holds the release up: faster fixing would not help.",
    "held_by_both": "Both finding and fixing hold the release up.",
    "no_date_wont_fix": "No date meets the target, since more bugs were closed without a fix than it allows.",
    "reopen_or_accept": "Reopen and fix those that were closed without a fix, or accept them by leaving them out with "
    "exclude (--exclude).",
    "no_faults_included": "The reports include {count:,} closed as duplicate or as no fault.",
    "ship_forecast_met": "Forecast: the target will be met {moment}.",
    "ship_forecast_not_met": "Forecast: do not count on meeting the target {moment}.",
    "ask_again": "This is a forecast and no approval to release, so ask again on the day.",
    "no_forecast_while_held": "No forecast can pass while the release is held.",
    "no_safe_date": "These data cannot support any date.",
    "less_sure_ahead": "That is further ahead than these data can vouch for.",
    "needs_margin": "But that leaves no margin for a lucky stretch.",
    "first_safe_date": "The first date that passes is {when}.",
    "if_shipped": "If you ship {moment}, expect {escapes} in the first {span}.",
    "has_shipped": "The release shipped {when}. Its first {span} bring {escapes}, with those seen so far.",
    "taken_as_shipped": "That date has passed. If the release has not gone out, give the new date.",
    "as_cheap_as_best": ", which is the same as at the best date",
    "dearer_than_best": ", which is {extra:number} more than at the best date ({when})",
    "cheaper_but_ruled_out": ", which is {extra:number} less than at the best date that is allowed ({when})",
    "waiting_key": "Users' reports are those of the first {span}. They count as in the log, so duplicates and other "
    "releases' reports come on top.",
    "other_rows_key": "A row with no date is for shipping {moment}.",
    "monthly_key": "A fault counts once when it is first reported, but fails again and again until it is patched.",
    "no_date_untrusted": "No release date can be given until the data can be trusted.",
}

PARTS = {
    "interval": "{median:number} ({lower:number} to {upper:number})",
    "untold": "these data cannot tell",
    "clash": "It has {name} between {low:number} and {high:number}, where the data alone give {alone:say}.",
    "contradicted": "it contradicts that prior",
    "unconfirmed": "it shows no growth that would confirm that prior",
    "learned": "your own draws of the learned model",
    "like_history": "a course like that of the earlier releases",
    "textbook": "smooth textbook growth",
    "bursty": "smooth growth, with failures in bursts",
    "stopping": "failures that run on and then stop",
    "late_peak": "a slow start, a peak and a long tail",
    "lingering": "slow growth under swings and bursts",
    "steady": "no growth at all",
    "laplace_plain": "Laplace statistic",
    "laplace_with_bursts": "allowing for bursts, Laplace statistic",
    "laplace_per_effort": "per unit of effort, Laplace statistic",
    "mle": "maximum likelihood",
    "lsq": "least squares",
    "forecasters": "their own forecasters",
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
    "whole_log": "the whole log",
    "later_half": "the later half of the log",
    "at_effort": ", at an effort of {pace:number} {unit:per},",
    "at_usual_effort": ", at the test's usual effort of {pace:number} {unit:per},",
    "however_long": "However long testing goes on",
    "at_end_of_life": "By the end of the product's life",
    "after_another": "Even after another {span}",
    "not_confirmed": "cannot be confirmed now",
    "allowed_for": "The intervals allow for that",
    "too_narrow": "These Poisson intervals are too narrow",
    "unsettled": "the search for the groups' trends did not converge",
    "gaps_exponential": "alpha and psi grow without limit, which makes the gaps exponential",
    "gaps_wild": "alpha and psi go to 0",
    "in_fit": "in this fit",
    "in_some_draws": "in some of the draws",
    "none_left": "N goes to the {end} failures seen, which claims that the software will never fail again",
    "change_at_edge": "tau nears an end of the log, where the search stops with three failures beyond it",
    "adds_up": "'{name}' goes on adding up '{source}'",
    "assumed_level": "'{name}' stays at its recent mean of {value:number}",
    "assumed_rise": "'{name}' keeps rising by {value:number} an interval",
    "planned_level": "'{name}' is {value:number}",
    "planned_steps": "'{name}' runs as given for {count:#interval} and then stays at {value:number}",
    "planned_rise": "'{name}' runs as given for {count:#interval} and then rises by {value:number} each",
    "runs_away": "{name} grows in size without limit",
    "on_average": "on average",
    "with_confidence": "with a probability of {confidence}",
    "within": "{when} ({first} to {last})",
    "exactly": "{when}",
    "effort_decides": "the effort column says when testing ran",
    "test": "the test",
    "test_at_effort": "the test, which ran at an effort of {pace:number} {unit:per}",
    "at_once": "",
    "ramps_up": ", once use has risen to its full level",
    "own_clock": "its model keeps its own time",
    "belief_alone": "a belief cannot open the gate alone. To let it, give confirm='belief_is_sound' (--confirm "
    "belief_is_sound)",
}
