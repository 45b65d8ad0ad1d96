"""What a user can state, where a log cannot show it. Each statement lifts one kind of hold."""

from collections.abc import Sequence
from typing import Literal

Statement = Literal[
    "testing_went_on", "export_is_whole", "dates_are_right", "reading_is_right", "enough_testing", "belief_is_sound"
]
Confirm = Statement | Sequence[Statement] | None
STATEMENTS: dict[str, str] = {
    "testing_went_on": "testing went on as usual",
    "export_is_whole": "the export has every report",
    "dates_are_right": "the dates are right",
    "reading_is_right": "the file was read as you meant it",
    "enough_testing": "this little testing is enough",
    "belief_is_sound": "your own estimate may decide",
}
