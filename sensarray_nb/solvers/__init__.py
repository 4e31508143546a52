"""Solvers. Each sees sites as indices, and the model as a diagonal and columns."""
