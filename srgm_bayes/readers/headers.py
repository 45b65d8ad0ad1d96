"""What a column header means. Case, spacing, punctuation and a unit in brackets make no difference."""

import re
import unicodedata
from functools import lru_cache

from srgm_bayes.readers import vocabulary

_THING = "(failure|fault|defect|bug|error|issue|incident)s?"
_HOW_MANY = "(numberof|number|numof|num|noof|no|nrof|n|countof|freq(uency)?of)"
_FOUND = "(found|detected|reported|observed|discovered|logged|opened|new|weekly|daily|monthly)"
_REPORTED = "(reported|submitted|found|detected|raised|logged|identified|discovered)"
_COUNT = f"{_HOW_MANY}?{_FOUND}?(sw|software)?{_THING}(counts?|{_FOUND})?(per(day|week|month|interval|period))?"
_SO_FAR = "(cumulative|cumulated|accumulated|cumul|cum|total|runningtotal|todate|sofar)(of)?"
_STEP = "(hour|day|week|wk|month|quarter|year|period|interval|sprint|iteration|build|cycle)s?"
_EFFORT = "((test|testing)?effort|(test|testing|person|man|staff|cpu|execution)hours|hourstested|cputime)"

_PATTERNS = {
    "failure_time": f"ft|{_THING}times?(stamps?)?|times?of{_THING}|{_SO_FAR}({_THING})?times?(to{_THING})?|failedat",
    "gap": f"if|tbfs?|times?between({_THING})?|inter({_THING}|arrival|event)(times?)?|gaps?(times?)?"
    f"|{_THING}(interval|gap)s?|timesince(last|previous)({_THING})?",
    "number": f"fn|{_THING}(number|no|nr|num|id|index)|no|nr|number|index",
    "cumulative_failures": f"cfc|cumulative|runningtotal|{_SO_FAR}({_COUNT}|counts?|detected|found)|{_COUNT}{_SO_FAR}",
    "failures": f"fc|counts?|{_COUNT}",
    "cumulative_effort": f"{_SO_FAR}{_EFFORT}|{_EFFORT}{_SO_FAR}",
    "effort": _EFFORT,
    "indicator": "indicator",
    "length": "(interval|period)(length|duration|width)",
    "created": "created(at|on|date|time)?(utc)?|datecreated|creation(date|time|ts)|opendate|opened(at|on|date)?"
    f"|dateopen(ed)?|{_REPORTED}(at|on|date)|date{_REPORTED}|{_THING}date",
    "period": f"t|ends?|endtime|(test|testing|calendar|iso)?{_STEP}"
    "(number|no|nr|index|of|ending|ends?|enddate|starting|start|startdate|commencing|beginning)?"
    f"|(test|testing|elapsed|execution)?times?|date|datetime|timestamp|timeto{_THING}|ttf",
    "type": "(issue|workitem|work|ticket)?type|tracker",
    "resolution": "resolution|statereason|reason|resolvedreason",
    "status": "status|state|bugstatus",
    "labels": "labels?|tags",
    "pull_request": "pullrequest|ispullrequest",
    "severity": f"({_THING})?severity(class|level)?",
    "changed": "(date)?(last)?(changed|updated|modified)(at|on|date|time)?(utc)?|deltats"
    "|last(update|change|modification)(date|time)?|(update|change|modification)date",
    "resolved": "(date)?(cf)?(last)?(resolved|closed)(at|on|date|time)?(utc)?|(resolution|close)date",
}
_COMPILED = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
LATER_DATES = ("changed", "resolved")
# A column has these roles only where the user says so. Otherwise it stays a covariate too.
FIXES = ("fixed", "cumulative_fixed")
ROLES = (*(role for role in _PATTERNS if role != "changed"), *FIXES)
MEASURES = ("failure_time", "gap", "failures", "cumulative_failures", "indicator")

_UNITS = {
    "milliseconds": "ms|msecs?|mill?iseconds?",
    "seconds": "s|secs?|seconds?|cpuseconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?|cpuhours?",
    "days": "d|days?",
    "weeks": "wks?|weeks?",
    "months": "months?",
    "years": "years?",
}
_SHARE = re.compile(r"%|percent|(?<![a-z])(pct|rates?|ratio|fraction|share|density|intensity|ffr)(?![a-z])")
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT_SUFFIX = re.compile(rf"(?<=\w)[\s_,/-]+(?:in[\s_]+)?({'|'.join(_UNITS.values())})\s*$")


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    text = unicodedata.normalize("NFKC", header[:200]).casefold().strip()
    if text == "#" or re.fullmatch(rf"{_THING}\s*#", text):
        return "number"
    bare = _BRACKETS.sub(" ", text)
    # "Failures (cumulative)" means what its brackets say; "Time (h)" does not.
    for candidate in (text, bare, _UNIT_SUFFIX.sub("", bare)):
        key = squeezed(candidate)
        for role, pattern in _COMPILED.items():
            if pattern.fullmatch(key):
                return None if role in MEASURES and is_share(text) else role
    return next((role for role in vocabulary.HEADER_KEYS if vocabulary.means(bare, role)), None)


def unit_of(header: str) -> str | None:
    """The time unit that a header names, as in "Week" or "Failure time (h)"."""
    text = header[:200].casefold()
    words = [word for word in re.findall(r"[a-z]+", text) if len(word) > 1 or word == text[-1:]]
    for word in [*map(squeezed, _BRACKETS.findall(text)), *words]:
        if unit := _unit_spelled(word):
            return unit
    return None


def _unit_spelled(word: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, word)), None)


def unit_named(word: str) -> str | None:
    """The time unit, if the text is its name and no more."""
    return _unit_spelled(word.casefold()) if len(word) > 1 else None


def is_share(header: str) -> bool:
    """Whether the header speaks of percentages or rates, which are not counts."""
    return bool(_SHARE.search(header[:200].casefold()))


@lru_cache(maxsize=4096)
def is_grade(header: str) -> bool:
    """Whether the header is one severity, such as "Critical", "Minor bugs", "Sev 2" or "P1"."""
    key = re.sub(
        f"^{_HOW_MANY}(?={_THING})|{_THING}|{_FOUND}|severity|priority|sev|prio|counts?", "", squeezed(header[:60])
    )
    numbered = re.fullmatch(r"(s|p|sev|prio|severity|priority)(level)?\d", re.sub(_THING, "", squeezed(header[:60])))
    return bool(numbered or vocabulary.means(key, "grades")) and not is_share(header)


def says_per_period(header: str) -> bool:
    """Whether a header of counts rules out a running total."""
    return bool(re.search("^fc$|new|weekly|daily|monthly|freq|per(day|week|month|interval|period)", squeezed(header)))


def is_key(header: str) -> bool:
    """Whether the column may identify a report."""
    return role_of(header) == "number" or bool(
        re.fullmatch(f"({_THING}|ticket|workitem)?(key|id)|iid", squeezed(header))
    )


def says_found(header: str) -> bool:
    """Whether the header is a bare word for new reports, such as "New" beside "Closed"."""
    return bool(re.fullmatch(f"{_REPORTED}|new|opened|created", squeezed(header)))


def counts_fixes(header: str) -> bool:
    """Whether the header may be that of a count of fixes, such as "Closed" or "Cumulative bugs fixed"."""
    key = re.sub(f"^{_HOW_MANY}|{_SO_FAR}|{_THING}|counts?|per{_STEP}|weekly|daily", "", squeezed(header[:60]))
    return vocabulary.means(key, "fixes") and not is_share(header)


def says_so_far(header: str) -> bool:
    return bool(re.search(_SO_FAR, squeezed(header[:60])))
