"""The finished rows of a portfolio, a line of JSON each, so that another run can go on from them."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srgm_bayes import __version__
from srgm_bayes.analysis.portfolio import Row
from srgm_bayes.analysis.total import Outlook
from srgm_bayes.errors import DataError
from srgm_bayes.storage.files import PathLike, write_file, writing
from srgm_bayes.storage.records import encode
from srgm_bayes.storage.tree import KIND, digest

HEADER = b'{"written_by": "srgm-bayes", "holds": "portfolio rows", "format_version": 1}\n'


class Checkpoint:
    """A row is kept under a digest of its log, the `settings` and our version, so an outdated one is never found."""

    def __init__(self, path: PathLike, settings: list[Any]) -> None:
        if _names_code(tree := encode(settings)):
            raise DataError(
                "resume cannot tell whether a cost or a model of your own has changed, so it might keep an outdated "
                "answer. Leave it out.",
                "resume",
            )
        self._path, self._settings = Path(path).expanduser(), digest([tree, __version__])
        with writing(path):
            if not self._path.is_file() or not self._path.stat().st_size:
                write_file(path, lambda: HEADER, False, lambda _: False)
            with open(self._path, "rb") as stream:
                if stream.read(len(HEADER)) != HEADER:
                    raise DataError(f"{path} holds something else than a portfolio's rows. Choose another name.")
                self._lines = dict(filter(None, map(_parsed, stream)))

    def key(self, log: Any) -> str:
        """`log` is failure data, a table, a file's name and content, or why the file cannot be read."""
        if isinstance(log, pd.DataFrame):
            log = (repr(log.dtypes.to_dict()), log.to_csv().encode(errors="backslashreplace"))
        if isinstance(log, tuple):
            log = [log[0], hashlib.sha256(log[1]).hexdigest()]
        return digest([self._settings, None if isinstance(log, DataError) else encode(log)])

    def row(self, key: str) -> Row | None:
        with suppress(KeyError, TypeError, ValueError):
            row = json.loads(self._lines[key])
            found, unit, remaining, intensity = row["outlook"]
            outlook = Outlook(found, unit, remaining and np.array(remaining, float), np.array(intensity, float))
            return dict(row, outlook=outlook, warnings=tuple(row["warnings"]), course=tuple(row["course"]))
        return None

    def add(self, key: str, row: Row) -> None:
        text = json.dumps(row, default=lambda value: value.tolist())
        # The line break first ends whatever a crash has left of the line before.
        line = f"\n{json.dumps([key, digest([key, text]), text])}".encode()
        with writing(self._path):
            size = self._path.stat().st_size
            try:
                with open(self._path, "ab") as stream:
                    stream.write(line)
            except OSError:
                os.truncate(self._path, size)
                raise


def _parsed(line: bytes) -> tuple[str, str] | None:
    """None for a damaged line, whose log is then analysed again."""
    with suppress(TypeError, ValueError, RecursionError):
        key, checksum, text = json.loads(line)
        if isinstance(key, str) and checksum == digest([key, text]):
            return key, text
    return None


def _names_code(tree: Any) -> bool:
    if isinstance(tree, dict):
        own = tree.get(KIND) in ("own_cost", "pymc_prior") or (tree.get(KIND) == "model" and tree["fingerprint"])
        return bool(own) or any(map(_names_code, tree.values()))
    return isinstance(tree, list) and any(map(_names_code, tree))
