from pathlib import Path

from tests.released.surface import surface


def test_everything_that_was_released_is_still_there():
    lists = [path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("*.txt")]
    released = {line for text in lists for line in text.splitlines()}
    assert len(released) > 1000 and sorted(released - surface()) == []
