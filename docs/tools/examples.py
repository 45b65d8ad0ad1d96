"""Running the examples of a page, in order and in an empty folder that has the data sets."""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from matplotlib import pyplot
from typer.testing import CliRunner

from srgm_bayes.cli.commands import app

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(
    r"```(?P<language>python|sh)\n(?P<code>.*?)```\n"
    r"(?:\n<!-- output(?:: (?P<lines>\d+) lines)? -->\n```text\n(?P<output>.*?)```\n)?",
    re.DOTALL,
)
INPUT_FILE = re.compile(r"\.(csv|json)$")
OUTPUT_FLAGS = ("--csv",)


def _command_output(line):
    """Nothing where the line needs a file of the reader's own, or would not end."""
    words = shlex.split(line.rpartition("srgm ")[2], comments=True)
    pairs = zip(["", *words], words, strict=False)
    files = [word for flag, word in pairs if INPUT_FILE.search(word) and flag not in OUTPUT_FLAGS]
    if words[0] == "app" or not all(Path(file).exists() for file in files):
        return ""
    result = CliRunner().invoke(app, words, env={"COLUMNS": "80"})
    if result.exit_code not in (0, 1) or not isinstance(result.exception, SystemExit | None):
        raise RuntimeError(f"{line} failed: {result.output}") from result.exception
    return result.stdout


def _output(example, names):
    if example["language"] == "sh":
        return "".join(_command_output(line) for line in example["code"].splitlines() if re.search(r"\bsrgm ", line))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(example["code"], names)
    pyplot.close("all")
    return printed.getvalue()


def with_outputs(text):
    """The page with what its examples print, in the blocks that ask for it."""
    names = {}

    def filled(example):
        lines = [line.rstrip() for line in _output(example, names).splitlines()]
        if example["output"] is None:
            return example[0]
        most = int(example["lines"] or len(lines))
        shown = "".join(f"{line}\n" for line in lines[:most] + ["  ..."] * (len(lines) > most))
        return f"{text[example.start() : example.start('output')]}{shown}```\n"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "datasets", "datasets")
        return EXAMPLE.sub(filled, text)
