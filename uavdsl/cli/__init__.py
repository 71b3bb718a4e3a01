"""The command line."""

from uavdsl.cli.commands import main, run

__all__ = ["main", "run"]
