"""Fills in the HTML templates. Values are escaped, so users' text cannot become markup."""

from typing import Any

import jinja2

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("simbook.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_PAGES.filters["points"] = lambda number: f"{round(number, 2):g}"


def rendered(template: str, **context: Any) -> str:
    return _PAGES.get_template(template).render(context)


def page(template: str, **context: Any) -> bytes:
    return rendered(template, **context).encode(errors="replace")
