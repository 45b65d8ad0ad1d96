import os
import re
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import srgm_bayes as sb
from srgm_bayes.cli.commands import app

HUGE, MANY = 10**9, np.linspace(0, 50, 10**6)


@pytest.mark.parametrize(
    "call",
    [
        lambda post: sb.fit_bayes(post.data, "GO", draws=HUGE),
        lambda post: sb.fit_bayes(post.data, "GO", bins=HUGE),
        lambda post: sb.fit_ensemble(post.data, draws=HUGE),
        lambda post: sb.fit_drift(post.data, draws=HUGE),
        lambda post: sb.bootstrap(post.mle, HUGE),
        lambda post: sb.goodness_of_fit(post.mle, HUGE),
        lambda post: sb.backtest(post.data, cuts=HUGE),
        lambda post: sb.replay(post.data, max_intensity=1, cuts=HUGE),
        lambda post: sb.sensitivity(post, sb.costs.Risk(1, 1, 1, 1, 1), grid={"fix": MANY, "setup": MANY}),
        lambda post: sb.release(post, sb.costs.Risk(1, 1, 1, 1, 1)).cost_curve(MANY),
        lambda post: post.prior_draws(HUGE),
        lambda post: post.mean(range(HUGE)),
        lambda post: post.intensity(MANY),
        lambda post: post.reliability(MANY[:1000], MANY[:1000]),
        lambda post: post.band(MANY),
        lambda post: post.prediction_band(MANY),
        lambda post: post.forecast(MANY),
        lambda post: post.forecast(1e300),
        lambda post: post.time_to_failure(HUGE),
    ],
)
def test_a_request_beyond_the_limits_is_refused(call, exact_posterior):
    with pytest.raises(sb.DataError, match="beyond the limit of"):
        call(exact_posterior)


@pytest.mark.parametrize(
    ("arguments", "stream"),
    [
        ("--help", "stdout"),
        ("models --json", "stdout"),
        ("release {} --max-intensity 9", "stdout"),
        ("inspect x", "stderr"),
    ],
)
def test_a_closed_pipe_is_not_the_gates_verdict(arguments, stream):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "srgm_bayes", *(x.format(sb.datasets.path("tandem")) for x in arguments.split())]
    result = subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer})
    os.close(writer)
    assert result.returncode == 141 and b"Error" not in (result.stderr or b"")


COSTS = "release {} --model GO --testing 20 --fix 1 --field-fix 30 --period 26"
ABSURD = [
    *(f"{COSTS} --{name} 1e308" for name in ("testing", "fix", "field-fix", "setup")),
    *(f"{COSTS} --{name} 1e308" for name in ("pace", "testers", "effort-plan", "usage")),
    f"{COSTS} --new-faults 0,1e308",
    f"{COSTS} --capacity 1e300",
    "analyze {} --total 120,1e300",
    "analyze {} --total 1e-300,200",
    "plan --total 100,200 --half-found 3,1e300",
]


@pytest.mark.parametrize("command", ABSURD)
def test_an_absurd_value_is_named_in_plain_words(command):
    result = CliRunner().invoke(app, command.format(sb.datasets.path("tandem")).split())
    assert result.exit_code == 2 and re.fullmatch(r"Error: .*1e.30[08].*(for a slip|a larger unit)\.\n", result.stderr)


def test_a_numpy_number_is_shown_without_its_type():
    with pytest.raises(sb.DataError, match=r"not nan\.$"):
        sb.costs.Warranty(0, np.float64("nan"), 1, 1, 1)
