"""Generates students' answers from a key, to test the marker.

`mistakes` makes answers that are probably wrong, and `rewordings` and `moves` make answers that are
right. `long_run` decides which of the mistakes are really wrong. None of them uses the marker.
"""

import math
import random
from collections import Counter
from typing import NamedTuple

from simbook.grading.marking.attempts import marks_for

from students.formulas import Answer, answers_to
from students.long_run import LongRun
from students.mistakes import mistakes
from students.moves import moved_copies
from students.rewordings import rewordings


class Result(NamedTuple):
    answer: Answer
    outcome: str
    marks: list  # the marks that are not passes


def marked_class(key, share=1.0, seed=0):
    """Mark a random share of the answers that can be derived from a key, and yield each result."""
    rng, long_run = random.Random(seed), LongRun(key)
    right = [a for task in key.tasks for a in answers_to(key, task, rewordings)]
    wrong = [a for task in key.tasks for a in answers_to(key, task, mistakes, slips=True)]
    for answer in _share_of([*right, *moved_copies(key)], share, rng):
        lost = _lost(key, answer.model())
        statuses = {mark.status for mark in lost}
        outcome = (
            "right: failed" if "fail" in statuses else "right: review" if lost else "right: passed"
        )
        yield Result(answer, outcome, lost)
    for answer in _share_of(wrong, share, rng):
        if not long_run.is_wrong(answer.task, model := answer.model()):
            yield Result(answer, "not shown to be wrong", [])
            continue
        lost = _lost(key, model)
        own = [mark.status for mark in lost if mark.name == answer.task.name]
        outcome = (
            {"fail": "wrong: caught", "review": "wrong: review"}[own[0]] if own else "wrong: passed"
        )
        if any(mark.status == "fail" and mark.name != answer.task.name for mark in lost):
            outcome = "wrong: another task failed"
        yield Result(answer, outcome, lost)


def _share_of(answers, share, rng):
    places = rng.sample(range(len(answers)), math.ceil(share * len(answers)))
    return [answers[place] for place in sorted(places)]


def _lost(key, model):
    return [mark for mark in marks_for(key, model) if mark.status != "pass"]


def tally(results):
    return Counter(result.outcome for result in results)
