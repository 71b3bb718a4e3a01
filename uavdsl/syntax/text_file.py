"""The bytes of a model or a table, and the text in them."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from uavdsl.errors import Code, Span, fault

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_bytes(path: Path, asked_at: Span | str) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        cause, fix = f"there is no file `{path}`", "check its name and folder"
    except IsADirectoryError:
        cause, fix = f"`{path}` is a folder", "name a file in it"
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        cause, fix = f"`{path}` cannot be read: {reason.lower()}", "check its name and permissions"
    raise fault(Code.UNREADABLE, asked_at, cause, fix)


def decode(content: bytes, path: Path, asked_at: Span | str, fix: str) -> str:
    """The text, with every line ending a line feed. A code page is never guessed."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if _CONTROL.search(content.decode(encoding, "replace")):
        cause = f"`{path}` is not text, or is UTF-16 with no byte-order mark"
        raise fault(Code.UNREADABLE, asked_at, cause, fix)
    try:
        return _with_line_feeds(content.decode(encoding).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        line = _with_line_feeds(content[: error.start].decode(encoding, "replace")).count("\n") + 1
        cause = f"line {line} of `{path}` is not {encoding.upper()} text"
        raise fault(Code.UNREADABLE, asked_at if isinstance(asked_at, Span) else f"{path}:{line}", cause, fix) from None


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
