"""This package compiles formulas to SIMD machine code that calculates 16 trials at a time.

A kernel is the compiled code of one formula, shared by all the cells that the formula is copied to.
A block is the 16 trials that a kernel calculates together, one in each SIMD lane. When a kernel
meets a value that it has no code for, it flags ("doubts") that lane, and NumPy calculates the trial
instead.

- `compiled.Compiled` is the entry point. It replaces the steps of a run with kernels where it can.
- `worth` estimates which formulas are worth compiling, and `selection` generates their kernels.
- `stretches` joins kernels into sequences that run between the steps that NumPy calculates, and
  `driver` is the machine code that runs such a sequence.
- `tracing` walks a formula's tree, `forms` generates the code for each spreadsheet function, and
  `code` writes and compiles LLVM IR.
"""
