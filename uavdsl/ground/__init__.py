"""A typed model and its data to sparse arrays: comprehensions become joins, and expressions linear forms."""

from uavdsl.ground.grounding import Breach, Grounding

__all__ = ["Breach", "Grounding"]
