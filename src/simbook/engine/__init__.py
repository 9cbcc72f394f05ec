"""Calculation: model to program, and program plus draws to values."""
