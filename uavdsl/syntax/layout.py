"""Indentation as tokens, and no line ends inside brackets."""

from __future__ import annotations

from collections.abc import Iterator

from lark import Token
from lark.lark import PostLex

PARTNERS = {"(": ")", "[": "]", "{": "}"}


class LayoutError(Exception):
    def __init__(self, start: int, cause: str, fix: str) -> None:
        self.start, self.cause, self.fix = start, cause, fix


class Layout(PostLex):
    """Lark's own Indenter keeps its state between parses, and guesses how wide a tab is."""

    always_accept = ("_NL", "NAME")  # with NAME, `inside` is never read as `in`

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        margins, nesting = [""], 0
        for token in stream:
            if token.type != "_NL":
                nesting += (token in PARTNERS) - (token in PARTNERS.values())
                yield token
            elif not nesting:
                yield token
                yield from _indent(token, margins)


def _indent(token: Token, margins: list[str]) -> Iterator[Token]:
    margin, start = token.rpartition("\n")[2].replace("\xa0", " ").replace("\f", ""), token.end_pos or 0
    if not (margin.startswith(margins[-1]) or margins[-1].startswith(margin)):
        raise LayoutError(start, "this line and the one above differ in tabs and spaces", "indent both in the same way")
    if len(margin) > len(margins[-1]):
        margins.append(margin)
        yield Token.new_borrow_pos("_INDENT", "", token)
    if margin not in margins:
        raise LayoutError(start, "this line is indented like no line above it", "line it up with its neighbours")
    while margin != margins[-1]:
        margins.pop()
        yield Token.new_borrow_pos("_DEDENT", "", token)
