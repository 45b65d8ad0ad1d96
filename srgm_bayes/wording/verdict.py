"""The sentences of the verdict, in a manager's words. Their figures are formatted as in `sentences`."""

_CONFIRM = "If {statement}, say so with confirm='{confirm}' (--confirm {confirm})."

VERDICT = {
    # With no cost and no target, by the direction that failures are going in
    "outlook_spike": "Failures have just jumped, so do not rely on the trend before that.",
    "outlook_rising": "Failures are getting more frequent, so these data cannot tell yet when to release.",
    "outlook_rising_by_history": "Failures are still getting more frequent. Only the earlier releases say that this "
    "will turn.",
    "outlook_risen_lately": "Failures have lately become more frequent, so do not rely on the trend before that.",
    "trend_test_beside": "The trend test alone finds {found:say} ({statistic:.2f}, where -1.96 marks a fall), "
    "{but:say}.",
    "a_fall": "a fall in the failure rate",
    "no_fall": "no fall over the whole log",
    "but_spike": "but it gives little weight to the newest data",
    "but_rising": "but the rate has risen lately",
    "but_by_history": "so the fall that is expected rests on the earlier releases",
    "but_by_total": "so the fall that is expected rests on your estimate of the total",
    "but_slowing_lately": "so the fall that is expected rests on its latest part",
    "but_maybe_lull": "but the fit cannot rule out a lull",
    "direction_spike": "failures have just jumped",
    "direction_rising": "failures are getting more frequent",
    "direction_by_history": "only the earlier releases say that failures will slow down",
    "direction_by_total": "only your estimate of the total says that failures will run out",
    "direction_slowing": "failures are slowing down",
    "direction_slowing_lately": "failures have lately begun to slow down",
    "direction_maybe_lull": "failures have slowed, but that may be a lull",
    "direction_no_failures": "nothing has failed yet",
    "ask_for_rate": "Give the failure rate that you can accept, as max_intensity (--max-intensity) or min_mtbf "
    "(--min-mtbf), to see how long a test must be.",
    "no_failure_seen": "Nothing has failed at all. Check that the testing could have found a failure.",
    "direction_level": "failures are not slowing down",
    "expect_next": "If testing goes on, expect {count} in the next {span}.",
    # A hold, as its reason and its remedy
    "why_sudden_quiet": "Did testing go on as usual in the last {span}? That time had {count:#failure}, where about "
    "{expected:.0f} were expected. A break or a partial export looks the same.",
    "do_sudden_quiet": "If testing went on, give confirm='testing_went_on' (--confirm testing_went_on). If not, name "
    "the days off with idle='{idle}' (--idle {idle}).",
    "why_too_little_testing": "There has been too little testing to show the target: {tested}, where even a test with "
    "no failure would take {needed}.",
    "do_too_little_testing": "Test for longer. To rely on so little, give confirm='enough_testing' (--confirm "
    "enough_testing).",
    "why_too_few_reports": "With {count:#report} in {span}, the log is too short to say what users will report.",
    "do_too_few_reports": "Test for longer. To rely on so little, give confirm='enough_testing' (--confirm "
    "enough_testing).",
    "why_export_incomplete": "{cause}",
    "do_export_incomplete": _CONFIRM,
    "why_dates_in_doubt": "{cause}",
    "do_dates_in_doubt": _CONFIRM,
    "why_testing_in_doubt": "{cause}",
    "do_testing_in_doubt": _CONFIRM,
    "why_reading_in_doubt": "{cause}",
    "do_reading_in_doubt": _CONFIRM,
    # What to do
    "find_the_cause": "Find out what caused it, and go on testing.",
    "test_and_ask": "Go on testing, and ask again with each new log. The date will move as the evidence comes in.",
    "test_until_slower": "Go on testing, and ask again. Earlier releases, given as history (--history), may allow an "
    "answer sooner.",
    "test_on": "Go on testing, and ask again.",
    "date_is_rough": "Take the date as rough, since it is further off than the log is long.",
    "fix_first": "Fix the open bugs first. To see what more developers would buy, give capacity=1.5 (--capacity 1.5).",
    "fix_and_ask": "Fix the open bugs, and ask again.",
    "fix_until_few": "Fix the open bugs, and ask again. The date allows for new reports, but the target is met on any "
    "day on which few enough are open.",
    "choose_a_release": "If '{column}' holds several releases, choose one with release_column (--release-column) and "
    "release (--release).",
    "few_failures": "With only {count:#failure}, this answer leans on our assumptions. Check that the testing could "
    "have found more.",
    "decide_on_unfixed": "Decide which of the bugs closed without a fix you can accept.",
    "fix_as_they_come": "Go on testing, and fix new bugs as they come. None is open today.",
    "keep_few_open": "Go on testing, and fix new bugs as they come. Few enough are open today, and the date allows for "
    "new ones.",
    "sooner_if_fixed": "If those are fixed in time, test only until {moment}.",
    "assign_stalled": "Assign the stalled bugs: {count:,} of those open are older than any that was ever closed.",
    "relax_or_add": "Relax the target, or see what more testers would buy with testers=2 (--testers 2).",
    "check_costs": "Check the costs, above all that of testing for longer, which should include the delay.",
    "check_life": "Check the product's life, which counts from the start of testing.",
    "go_ahead": "Release, and plan support for up to {count:#report}.",
    "go_plainly": "Release.",
    "go_or_save": "Release if the date matters more than the saving. Otherwise go on testing.",
    "check_testing": "Release, unless testing slowed in the last {span}, which had fewer failures than expected. If "
    "it stopped, give idle='{idle}' (--idle {idle}).",
    "ask_for_date": "For a release date, give a target, such as max_intensity (--max-intensity), or the costs: testing "
    "(--testing), fix (--fix), field_fix (--field-fix) and period (--period).",
    "ask_on_the_day": "Go on testing as planned, and ask again on the day.",
    "move_the_date": "Move the date, or see what more testers would buy with testers=2 (--testers 2).",
    "give_the_end": "If testing went on after {last}, give end (--end): quiet time counts.",
    "check_the_file": "Check the file.",
    "check_the_option": "Check that option.",
    "check_your_total": "Check your estimate of the total.",
    "check_the_history": "Check that the earlier releases are like this one, and in the same unit.",
    "firm_up": "Earlier releases, or your own estimate with total (--total), would firm it up.",
    "use_the_default": "Compare it with the default forecaster.",
    "try_another_seed": "See whether another seed (--seed) gives the same answer.",
    "leave_a_margin": "Leave a margin.",
    "give_group_target": "Give that group a target of its own.",
    "rests_on_assumptions": "The upper limit on the faults not yet found rests more on our assumptions than on these "
    "data.",
    "too_narrow_for_bursts": "Failures come in bursts, which this model does not allow for, so it is too sure.",
    "computation_is_weak": "The computation did not settle (its diagnostics are weak), so these figures are rough.",
    # What it assumes, each as a clause
    "assuming": "This assumes that {clauses:listed}.",
    "clause_testing_goes_on": "testing goes on as it has",
    "clause_effort_at_recent_pace": "testing goes on at an effort of {pace:number} {unit:per}",
    "clause_effort_resumes": "testing resumes at an effort of {pace:number} {unit:per}",
    "clause_effort_as_planned": "testing follows your plan",
    "clause_covariates_planned": "testing follows your plan",
    "clause_other_testers": "there are {testers:g} times as many testers from now on",
    "clause_assumes_testing": "testing went on as usual in the last {span}",
    "clause_assumes_fixed": "every fault found has been fixed",
    "clause_other_capacity": "bugs are closed {capacity:g} times as fast",
    "clause_merge_expected": "a merge brings {faults:range} new faults",
    "clause_rests_on_history": "this release goes as the earlier ones did",
    "clause_total_used": "your estimate of the total holds",
    "clause_confirmed": "{statement} (as you confirmed)",
    "clause_testing_costs": "testing costs {cost:number} {unit:per}",
    "clause_support_lasts": "support lasts {span}",
    "clause_users_testing": "users meet failures as the testers did",
    "clause_users_stated": "use after release is as you stated",
    "clause_users_history": "users report as after earlier releases",
    "clause_users_learned": "users report as in other projects",
    "more_warnings": "{count:#more warning} could change the decision. See details (--details).",
    "more_than_testing": "Users also meet faults that this testing would never find.",
    "ranges_key": "Ranges hold with 90% probability.",
    "ranges_in_doubt": "Ranges hold with 90% probability if the log is right.",
    "ranges_before_spike": "These 90% ranges take the jump to be passing.",
    # What has changed
    "period_inside": "{found:#failure} came in that time, inside the forecast of {expected}.",
    "period_above": "{found:#failure} came in that time, above the forecast of {expected}.",
    "period_below": "{found:#failure} came in that time, below the forecast of {expected}. Did testing go on as usual?",
    "period_empty": "The log ends where it did then.",
    "date_later": "The date has moved {span} later.",
    "wait_then_and_now": "The wait was {before} then, and is {after} now.",
    "date_earlier": "The date has moved {span} earlier.",
    "date_same": "The date has not moved.",
    "date_gained": "There was no date then, and there is one now.",
    "date_gone": "There was a date then, and there is none now.",
    "date_still_none": "There was no date then either.",
    "go_gained": "The verdict has turned to go.",
    "go_lost": "The verdict was go then, and that no longer holds.",
    "go_kept": "The verdict was go then too.",
    # Advice that the page offers as one click
    "counted_though_closed": "Counted as faults, though closed as {values:quoted}: {count:#report}.",
    "releases_pooled": "All the releases under '{column}' count as one.",
    "export_runs_on": "The filter ends the log early, but the export runs to {date}. If testing went on, that quiet "
    "time counts.",
    "same_age_key": "Each release counts from the start of its own log. This one is {age} old.",
}
