"""The spreadsheet functions. Each is declared once, and every engine uses that declaration.

- `families` holds the declarations, and `FUNCTIONS`, which maps each name to its declaration.
- `declare` defines the `@function` decorator, and `arguments` defines the kinds of argument.
- `caller`, `sample`, `running` and `lookup_table` define the objects that a function receives.
- `one_by_one`, `calendar`, `sorting` and `guard` hold code that several families share.
- `elementary` holds the logarithms, powers and trigonometry that the families call.
- `refused` lists the Excel functions that simbook does not calculate, with the reasons.
- `formulas_library` gives access to the functions of the third-party `formulas` library.
"""
