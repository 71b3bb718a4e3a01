"""Text to a tree with spans."""

from uavdsl.syntax.parser import parse_expression, parse_file, read_source

__all__ = ["parse_expression", "parse_file", "read_source"]
