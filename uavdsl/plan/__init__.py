"""A solution as drones and their tracks."""

from uavdsl.plan.entries import check_entries, make_plan

__all__ = ["check_entries", "make_plan"]
