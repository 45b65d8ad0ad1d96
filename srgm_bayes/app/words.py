"""The library's sentences as the page says them: with its controls in place of options and flags."""

import re
from dataclasses import fields, replace
from typing import Any

from srgm_bayes.app.forms import ASKED, LABELS, ON_PAGE, ROLES
from srgm_bayes.display import Card
from srgm_bayes.errors import DataError
from srgm_bayes.project.schema import SETTINGS
from srgm_bayes.readers.options import reworded
from srgm_bayes.wording.statements import STATEMENTS

LEAVE_OUT = "Leave them out"
# For the options that have no control of their own name.
ELSEWHERE = {
    "history": "“Earlier releases”",
    "total": "“Total faults”",
    "exclude": f"“{LEAVE_OUT}”",
    "filters": "a tick under “Which rows count”",
    "filter": "a tick under “Which rows count”",
    "columns": "a choice under “What the columns mean”",
    "column": "a choice under “What the columns mean”",
    "group": "“Targets for one group”",
    "no_effort": "“Effort column”",
    "details": "“Details”",
}
# What other tools' commands and Python calls come to here.
PHRASES = {
    "Export with: gh issue list --state all --limit 100000.": "Export all issues, the closed ones too.",
    " See: srgm models.": "",
    'sampler="nuts", ': "",
    "as analyze does": "as the default does",
    "and separate products to portfolio": "and look at separate products one at a time",
}
_FLAG = re.compile(r"(?<![\w'\"-])--([a-z]+(?:-[a-z]+)*)\b")


def _control(option: str, key: str = "", value: str = "") -> str:
    if option == "confirm":
        return f"a tick at “{STATEMENTS[value]}”" if value in STATEMENTS else f"“{ASKED[option].option.label}”"
    if option == "columns" and key in ROLES:
        return f"“Column: {ROLES[key].lower()}”"
    if option not in ON_PAGE:
        return ELSEWHERE.get(option, f"{option.replace('_', ' ')} in a project file")
    choices = ON_PAGE[option].option.choices
    shown = choices.get({"True": "yes", "False": "no"}.get(value, value), value).partition(":")[0]
    return f"“{ON_PAGE[option].option.label}”" + (f" as “{shown}”" if shown else "")


def in_page_words(text: str) -> str:
    def bare(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return _control(name) if name in SETTINGS or name in ELSEWHERE else flag[0]

    for phrase, own in PHRASES.items():
        text = text.replace(phrase, own)
    return _FLAG.sub(bare, reworded(text, _control))


def with_labels(error: DataError) -> str:
    """Its message, with each setting called what the page calls it."""
    return in_page_words(error.worded({name: f"“{label}”" for name, label in LABELS.items()}))


def for_page(content: Any) -> Any:
    """A section's content, with every sentence in it reworded."""
    if isinstance(content, dict):
        return {key: for_page(item) for key, item in content.items()}
    if isinstance(content, Card):
        return replace(content, **{item.name: for_page(getattr(content, item.name)) for item in fields(content)})
    if type(content) in (list, tuple):
        return list(map(for_page, content))
    return in_page_words(content) if type(content) is str else content
