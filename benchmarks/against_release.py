"""Our time over that of an earlier commit, in one run: python benchmarks/against_release.py [COMMIT] [PART...]

The parts are default, phases and page. The two versions take turns, so that a busy machine slows both alike.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from common import print_machine

ROOT = Path(__file__).parents[1]
# Each line that it reads is an expression to time.
TIMER = """
import sys, time, warnings
import srgm_bayes as sb
from common import musa
warnings.simplefilter("ignore")
logs = musa() | {name: sb.datasets.load(name) for name in ("tandem", "prasad", "ocs1")}
for line in sys.stdin:
    start = time.perf_counter()
    result = eval(line)
    print(time.perf_counter() - start, getattr(result, "status", "-"), flush=True)
"""


def python(tree, *arguments, **options):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(ROOT / "benchmarks")])}
    return subprocess.Popen([sys.executable, *arguments], cwd=tree, env=environment, text=True, **options)


def in_turns(trees, expressions, turns):
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 1}
        timers = [stack.enter_context(python(tree, "-c", TIMER, **pipes)) for tree in trees]

        def timed(timer, expression):
            print(expression, file=timer.stdin)
            return timer.stdout.readline().split()

        for timer in timers:
            timed(timer, "sb.analyze(logs['prasad'])")
        for expression in expressions:
            found = np.array([[timed(timer, expression) for timer in timers] for _ in range(turns)])
            before, ours = np.median(found[:, :, 0].astype(float), axis=0)
            statuses = " and ".join(found[0, :, 1])
            print(f"{expression}: {before:.3f} s, now {ours:.3f} s: {ours / before:.2f} of it ({statuses})", flush=True)


def default(trees):
    names = ("tandem", "prasad", "ocs1", "sys1", "sys1g", "sys5g")
    in_turns(trees, [f"sb.fit_ensemble(logs[{name!r}])" for name in names] + ["sb.analyze(logs['tandem'])"], 7)


def phases(trees):
    in_turns(trees, [f"sb.fit_bayes(logs[{name!r}], 'phase_type_10')" for name in ("tandem", "sys1g", "sys1")], 1)


def page(trees):
    for title, tree in zip(("Before", "Now"), trees, strict=True):
        print(title, flush=True)
        python(tree, "benchmarks/page.py").wait()


if __name__ == "__main__":
    print_machine()
    commit, *parts = sys.argv[1:] or ["3191f3a"]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for part in (default, phases, page):
            if part.__name__ in (parts or [part.__name__]):
                part([Path(folder), ROOT])
