"""Lists the audit's rules, and turns their findings into warnings."""

from simbook.calculation.trial import Trial
from simbook.errors import counted
from simbook.verification.audit import (
    distributions,
    draws,
    drift,
    fills,
    noise,
    ranges,
    stored,
    tables,
    thresholds,
)
from simbook.verification.audit.survey import Survey
from simbook.verification.results import Check, Checker

_AUDIT = Checker("audit")
_MOST_OF_A_KIND = 10
_RULES = (
    fills.broken_runs,
    drift.drifting_references,
    ranges.short_summaries,
    ranges.digits_as_text,
    draws.rounded_dice,
    draws.repeated_draws,
    draws.redrawn_quantities,
    draws.missing_faces,
    draws.shared_draws,
    thresholds.impossible_thresholds,
    tables.faulty_tables,
    distributions.variances_as_sds,
    distributions.misplaced_arguments,
    distributions.inverted_exponentials,
    distributions.negative_normals,
    noise.rounding_noise,
    stored.stale_values,
)


def audit(calculation: Trial) -> list[Check]:
    """Run every audit rule, and return the warnings, or one passing check if there are none.

    Each rule reports at most ten findings in full, followed by a count of the rest.
    """
    survey, checks = Survey(calculation), []
    for rule in _RULES:
        found = sorted(dict(rule(survey)).items(), key=lambda f: survey.model.reading_order(f[0]))
        checks += [_AUDIT.warned(cell, message) for cell, message in found[:_MOST_OF_A_KIND]]
        if rest := found[_MOST_OF_A_KIND:]:
            more = counted(len(rest), "more place")
            message = f"the previous warning also applies in {more}, starting with this cell"
            checks.append(_AUDIT.warned(rest[0][0], message))
    return checks or [_AUDIT.passed("the audit found none of the common spreadsheet mistakes")]
