"""The parameter for the number of rows in a sample, which most exercises share."""

from simbook.authoring import Parameter

ROWS = Parameter("rows", "Rows in the sample", 500, whole=True, at_least=2)
