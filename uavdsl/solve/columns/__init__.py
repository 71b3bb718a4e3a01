"""Dantzig-Wolfe decomposition by the instances of a `use`, solved by column generation."""

from uavdsl.solve.columns.generation import ColumnGeneration
from uavdsl.solve.columns.split import assign_owners

__all__ = ["ColumnGeneration", "assign_owners"]
