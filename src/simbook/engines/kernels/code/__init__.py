"""This package generates SIMD machine code for 16 trials at a time. It does not parse formulas.

- `writer` builds the text of an LLVM function, and `machine` compiles that text with llvmlite.
- `vectors` defines values that emit LLVM IR when NumPy's operators and functions are applied.
- `borrowed` lets the generated code call the inner loops of NumPy and SciPy.
- `memory`, `elementary`, `series` and `digits` hold routines that all kernels share.
"""
