"""The command line."""

from uavdsl.cli.commands import main

__all__ = ["main"]
