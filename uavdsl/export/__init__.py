"""Missions and maps from a result alone, with no model and no solver."""

from uavdsl.export.exporter import Export, export_plan

__all__ = ["Export", "export_plan"]
