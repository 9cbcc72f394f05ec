"""What exercises are written with. This is public: see docs/how-to/write-an-exercise.md.

An `exercise` has `parameters` and a `layout` made of `blocks`, which `placing` puts on the sheet.
Formulas hold `placeholders`. `parts`, `chart_parts`, `histograms` and `replications` offer
ready-made blocks; `checks` guards the inputs; `notes` and `examples` write the Notes sheet. `rules`
refuses what Excel would, and `arrays` finds the formulas that must be array formulas. `writer`
turns a finished layout into a file, with `charts`, `sizes` and `style`.
"""

from simbook.authoring.blocks import Column, Panel, Series, Table
from simbook.authoring.exercise import Case, Cdf, Exact, Exercise, Uniforms
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.parameters import Parameter, Settings

__all__ = [
    "Case",
    "Cdf",
    "Column",
    "Exact",
    "Exercise",
    "Layout",
    "Panel",
    "Parameter",
    "Series",
    "Settings",
    "Sheet",
    "Table",
    "Uniforms",
]
