"""Checks for OfficeHour: the model in plain Python, exact answers and worked cases."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simbook.authoring import Case, Exact, Settings, Uniforms
from simbook.course.exercises.common.moments import Moments
from simbook.course.exercises.common.queue_theory import serve
from simbook.course.exercises.common.sampling import exponential
from simbook.course.exercises.office_hour.model import MODEL, NO_STEADY_STATE

Reward = Callable[[NDArray[Any]], NDArray[Any]]


def twin(p: Settings, u: Uniforms) -> dict[str, Any]:
    lam, mu = p.arrival_rate, p.service_rate
    arrivals = accumulate(exponential(x, lam) for x in u("students.u1"))
    visits = serve(arrivals, (exponential(x, mu) for x in u("students.u2")))
    return {
        "mean_time_in_system": fmean(visit.departure - visit.arrival for visit in visits),
        "mean_wait_in_line": fmean(visit.start - visit.arrival for visit in visits),
        "mean_idle_time": fmean(visit.idle for visit in visits),
        "last_finish": visits[-1].departure,
        "steady_wait": lam / mu / (mu - lam) if lam < mu else NO_STEADY_STATE,
    }


def time_integral(reward: Reward, customers: int, lam: float, mu: float) -> Moments:
    """Return the mean and standard deviation of a total that builds up while a queue is served.

    The total grows at the rate `reward(n)` while n customers are present. The queue starts empty,
    `customers` people arrive at the rate `lam` and are served at the rate `mu`, and the total is
    complete when the last one leaves. The method is first-step analysis on the numbers of arrivals
    and departures that are still to come.
    """
    to_come = np.arange(customers + 1)
    first, second = np.zeros((2, customers + 1))
    for events in range(1, 2 * customers + 1):
        present = np.maximum(events - 2 * to_come, 0)
        up, down = lam * (to_come > 0), mu * (present > 0)
        rate, gain = np.where(up + down > 0, up + down, 1), reward(present)
        first = (gain + up * np.roll(first, 1) + down * first) / rate
        second = (2 * gain * first + up * np.roll(second, 1) + down * second) / rate
    return float(first[-1]), math.sqrt(max(0, second[-1] - first[-1] ** 2))


def exact(p: Settings) -> Exact:
    rewards: dict[str, Reward] = {
        "mean_time_in_system": lambda n: n / p.students,
        "mean_wait_in_line": lambda n: np.maximum(n - 1, 0) / p.students,
        "mean_idle_time": lambda n: (n == 0) / p.students,
        "last_finish": np.ones_like,
    }
    return {
        name: time_integral(reward, p.students, p.arrival_rate, p.service_rate)
        for name, reward in rewards.items()
    }


def students_case(about: str, rows: Sequence[tuple[float, ...]], typed: dict[str, float]) -> Case:
    u1, u2, *columns = zip(*rows, strict=True)
    names = ("arrival", "start", "departure", "in_system", "idle")
    expect = {
        f"students.{name}": dict(enumerate(x, 2)) for name, x in zip(names, columns, strict=True)
    }
    return Case(
        about,
        uniforms={"students.u1": u1, "students.u2": u2},
        typed=typed,
        shown=not typed,
        expect=expect,
    )


# Each row holds U1, U2, the arrival, start and departure, the time in the system and the idle time.
FIRST_STUDENTS = [
    (0.158, 0.529, 0.1230106831, 0.1230106831, 0.1548490254, 0.03183834236, 0.1230106831),
    (0.646, 0.309, 0.1521410681, 0.1548490254, 0.2135697255, 0.06142865745, 0),
    (0.229, 0.052, 0.2504099531, 0.2504099531, 0.3982355311, 0.147825578, 0.03684022758),
]
LATER_STUDENTS = [
    (0.404, 0.781, 0.7224226934, 0.7224226934, 0.7347816999, 0.01235900646, 0.0474226934),
    (0.881, 0.435, 0.7308692036, 0.7347816999, 0.7764021623, 0.04553295865, 0),
]

CASES = [
    Case(
        "the steady state",
        expect={
            "utilisation": 0.75,
            "steady_in_system": 3,
            "steady_in_line": 2.25,
            "steady_time": 0.2,
            "steady_wait": 0.15,
            "steady_chance": 0.10546875,
        },
    ),
    students_case("the first three students", FIRST_STUDENTS, {}),
    students_case(
        "two students after an arrival at 0.662",
        LATER_STUDENTS,
        {"students.arrival": 0.662, "students.departure": 0.675},
    ),
]

EXERCISE = replace(MODEL, twin=twin, exact=exact, cases=CASES)
