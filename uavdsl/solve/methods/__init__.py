"""Methods that use what a solver cannot see: the blocks' promises, and the shape of the rows."""

from uavdsl.solve.methods.choice import Methods

__all__ = ["Methods"]
