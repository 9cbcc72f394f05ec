"""What exercises are written with. See docs/authoring.md."""

from simbook.authoring.blocks import Column, Panel, Series, Table
from simbook.authoring.exercise import Case, Exact, Exercise, Uniforms
from simbook.authoring.layout import Layout, Sheet
from simbook.authoring.parameters import Parameter, Settings

__all__ = [
    "Case",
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
