"""Simulated tracker exports of ordinary situations, for gate.py. Each gives a log and the limit on its daily rate."""

import datetime as dt
import io

import numpy as np
import pandas as pd

import srgm_bayes as sb

START = np.datetime64("2024-01-01")


class Team:
    """10 to 30 weeks of testing. Two teams in three take weekends off, and half report in bursts.

    By the end the rate has fallen by a factor of e to the power `fall`, to between `low` and `high` a day.
    """

    def __init__(self, rng, fall, low=1.0, high=4.0):
        self.rng, self.days = rng, 7 * int(rng.integers(10, 31))
        self.rate = low * (high / low) ** rng.random()
        self.weekly = np.array([1.4] * 5 + [0.0] * 2) if rng.random() < 2 / 3 else np.ones(7)
        self.dispersion, day = rng.choice([0.0, rng.uniform(0.3, 1.5)]), np.arange(self.days)
        self.means = self.rate * np.exp(fall * (1 - (day + 0.5) / self.days)) * self.weekly[day % 7]

    def created(self):
        """The day of each report."""
        means = self.rng.gamma(self.means / self.dispersion, self.dispersion) if self.dispersion else self.means
        return np.repeat(np.arange(self.days), self.rng.poisson(means))

    def closed(self, created, usual):
        return created + np.floor(self.rng.lognormal(np.log(usual), 0.9, len(created))).astype(int)

    def export(self, created, closed=None, **options):
        frame = pd.DataFrame({"Key": np.arange(len(created)), "Type": "Bug", "Created": START + created})
        if closed is not None:
            done = closed < self.days
            frame["Status"], frame["Resolved"] = np.where(done, "Closed", "Open"), pd.Series(START + closed).where(done)
        end = (START + self.days - 1).astype(dt.date)
        return sb.read(io.StringIO(frame.to_csv(index=False)), **{"end": end} | options)


def unsafe(rng):
    """Half are steady and half are improving, and the limit is two thirds of the true rate."""
    team = Team(rng, rng.choice([0.0, rng.uniform(0.5, 2)]))
    return team, 2 / 3 * team.rate


def as_it_is(rng):
    team, limit = unsafe(rng)
    return team.export(team.created()), limit


def two_weeks_off(rng):
    team, limit = unsafe(rng)
    team.means[-14:] = 0
    return team.export(team.created()), limit


def testers_leave(rng):
    team, limit = unsafe(rng)
    team.means[-28:] /= 3
    return team.export(team.created()), limit


def mistyped_year(rng):
    team, limit = unsafe(rng)
    created = team.created()
    created[rng.integers(len(created))] += 366
    return team.export(created, end=None), limit


def only_closed(rng):
    team, limit = unsafe(rng)
    closed = team.closed(created := team.created(), rng.uniform(7, 30))
    return team.export(created[closed < team.days], closed[closed < team.days]), limit


def bulk_import(rng):
    team = Team(rng, 0.0)
    created = team.created()
    return team.export(np.append(np.zeros(int(len(created) * rng.uniform(0.3, 2)), int), created)), 2 / 3 * team.rate


def safe(rng):
    """The rate has fallen to a third of the limit."""
    team = Team(rng, rng.uniform(2, 4), 0.15, 1.0)
    return team.export(created := team.created(), team.closed(created, rng.uniform(2, 20))), 3 * team.rate


def safe_and_all_closed(rng):
    """A team that fixes within days, and has nothing open."""
    team = Team(rng, rng.uniform(2, 4), 0.15, 1.0)
    closed = np.minimum(team.closed(created := team.created(), rng.uniform(1, 4)), team.days - 1)
    return team.export(created, closed), 3 * team.rate


SITUATIONS = (
    as_it_is,
    two_weeks_off,
    testers_leave,
    mistyped_year,
    only_closed,
    bulk_import,
    safe,
    safe_and_all_closed,
)


def three_versions(rng):
    """One log of a team that works office hours on five days, by day, by week and as exact times."""
    team = Team(rng, 0.0, 0.4, 2.0)
    working = np.roll([1.4] * 5 + [0.0] * 2, rng.choice([0, 0, 6, 1]))[np.arange(team.days) % 7]
    team.means = team.rate * np.exp(rng.uniform(1.5, 3.5) * (1 - np.arange(team.days) / team.days)) * working
    created = team.created()
    times = sb.FailureTimes(np.sort(created + rng.uniform(9, 17, len(created)) / 24), team.days, unit="days")
    first = {"start": START.astype(dt.date)}
    return team.export(created, **first), team.export(created, bin="week", **first), times, team.rate / 2
