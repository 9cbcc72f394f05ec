"""Workbook files: reading one into a model, and storing values back into it."""
