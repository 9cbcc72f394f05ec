"""The classes and functions with which you write an exercise of your own.

An exercise is a Python file that defines one `Exercise`. Its layout function receives an empty
`Layout` and adds sheets to it. Each `Sheet` holds tables made of `Column`s, `Panel`s of inputs and
results, and charts of `Series`. A `Parameter` is a value that the exercise can be built with, and a
`Case` is a worked example for `simbook verify` to check. The module `simbook.authoring.parts` has
ready-made columns, estimates and charts.

Formulas are written as in Excel. They refer to inputs and outputs by name, and to the cells of
tables by placeholders in braces, which `Column` lists. `Uniforms`, `Exact` and `Cdf` are type
aliases for the functions that check a model, which `Exercise` describes. For a tutorial, see
docs/how-to/write-an-exercise.md.

The work is divided among these modules:

- `exercise`, `parameters`, `layout`, `blocks` and `panel` define the public classes.
- `parts`, `chart_parts` and `histograms` provide the ready-made blocks.
- `placing` positions the blocks on a sheet, and `placeholders` turns braces into references.
- `rules` rejects what Excel would reject, and `arrays` finds which formulas must be array formulas.
- `checks` adds warnings about inputs, and `replications` adds the sheet of stored trials.
- `notes` and `examples` write the Notes sheet.
- `writer` turns a finished layout into a file, with the help of `charts`, `sizes` and `style`.

Example:
    Save this as dice.py, and run `simbook build dice.py`::

        from simbook.authoring import Column, Exercise, Parameter, parts

        def layout(book, p):
            sheet = book.sheet("Dice", "Rolling a die", "Each row is one roll.", "press F9.")
            sheet.table("rolls", p.rows, [Column("face", "Face", "=RANDBETWEEN(1,sides)")])
            panel = sheet.panel()
            parts.estimate(panel, "mean_face", "Average face", "rolls.face")
            panel.inputs("sides")

        sides = Parameter("sides", "Sides", 6, whole=True, at_least=2)
        rows = Parameter("rows", "Rolls", 100, whole=True, at_least=2)
        EXERCISE = Exercise("Dice", layout, [sides, rows])
"""

from simbook.authoring.blocks import Column, Series, Table
from simbook.authoring.exercise import Case, Cdf, Exact, Exercise, Uniforms
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.panel import Panel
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
