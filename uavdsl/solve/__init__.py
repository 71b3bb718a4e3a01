"""A program to a result: the linopy model, the solvers, and the goals."""
