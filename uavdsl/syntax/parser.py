"""Runs Lark on a text, and turns what it refuses into faults."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.lark import PostLex
from platformdirs import user_cache_path

from uavdsl.bundled import GRAMMAR
from uavdsl.errors import Code, Diagnostic, ModelError, Source, Span, fault, listing, suggestion
from uavdsl.syntax import tree as ast
from uavdsl.syntax.builder import Builder

_PARTNERS = {"(": ")", "[": "]", "{": "}"}
_STATEMENT_WORDS = ["set", "param", "let", "def", "var", "require", "constraint", "minimize", "maximize", "measure"]
_STATEMENT_WORDS += ["block", "use", "structure", "from", "extends", "drop", "solve", "plan", "if"]
_NEXT_STATEMENT = re.compile(rf"^(?=({'|'.join(_STATEMENT_WORDS)})\b)", re.MULTILINE)
_MOST_SYNTAX_FAULTS = 20
_PASTED = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "–": "-", "×": "*", "·": "*", "∈": "in", "°": " deg"}
_PASTED |= {"“": '"', "”": '"', "‘": '"', "’": '"', "&": "and", "|": "or", "!": "not", "∞": "inf", "∪": "union"}
_WORDS = {"NAME": "a name", "_NL": "the end of the line", "_INDENT": "an indented body", "STRING": "a quoted text"}


class _LayoutError(Exception):
    def __init__(self, code: Code, start: int, cause: str, fix: str) -> None:
        self.code, self.start, self.cause, self.fix = code, start, cause, fix


class _Layout(PostLex):
    """Indentation as tokens, and no line ends inside brackets.

    Lark's own Indenter keeps its state between parses, and does not know where a bracket was opened.
    """

    always_accept = ("_NL", "NAME")  # with NAME, `inside` is never read as `in`

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depths, nesting = [0], 0
        for token in stream:
            if token.type != "_NL":
                nesting += (token in _PARTNERS) - (token in _PARTNERS.values())
                yield token
            elif not nesting:
                yield token
                yield from self._indent(token, depths)

    def _indent(self, token: Token, depths: list[int]) -> Iterator[Token]:
        depth = len(token.rpartition("\n")[2].expandtabs(4))
        if depth > depths[-1]:
            depths.append(depth)
            yield Token.new_borrow_pos("_INDENT", "", token)
        while depth < depths[-1]:
            depths.pop()
            if depth > depths[-1]:
                cause = "this line is indented like no line above it"
                raise _LayoutError(Code.INDENTATION, token.end_pos or 0, cause, "line it up with its neighbours")
            yield Token.new_borrow_pos("_DEDENT", "", token)


@cache
def _lark() -> Lark:
    def build(cache: str | bool) -> Lark:
        return Lark(
            GRAMMAR.read_text(encoding="utf-8"),
            parser="lalr",
            start=["file", "lone_expression"],
            postlex=_Layout(),
            propagate_positions=True,
            cache=cache,
        )

    # Building the tables takes longer than checking a model. Lark rebuilds a stale or damaged cache.
    try:
        return build(str(user_cache_path("uavdsl", ensure_exists=True) / "parser.cache"))
    except OSError:
        return build(False)


def read_source(path: Path, name: str, asked_at: Span | str) -> Source:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise fault(Code.UNREADABLE, asked_at, f"cannot read {name}: {error.strerror}", "check the path") from None
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise fault(Code.UNREADABLE, f"{name}:{line}", "this line is not UTF-8", "save the file as UTF-8") from None
    return Source(name, text.replace("\r\n", "\n").replace("\r", "\n"), path)


def parse_file(source: Source) -> ast.File:
    """The tree of a file. After a fault it goes on at the next statement, so one run finds them all."""
    start, faults = 0, list[Diagnostic]()
    while len(faults) < _MOST_SYNTAX_FAULTS:
        try:
            file: ast.File = _parse(Span(source, start, len(source.text)), "file")
        except ModelError as error:
            faults += error.diagnostics
            place = error.diagnostics[0].place
            resume = (
                _NEXT_STATEMENT.search(source.text, max(place.start, start) + 1) if isinstance(place, Span) else None
            )
            if resume is None:
                break
            start = resume.start()
        else:
            if not faults:
                return file
            break
    raise ModelError(faults)


def parse_expression(span: Span) -> ast.Expr:
    expression: ast.Expr = _parse(span, "lone_expression")
    return expression


def _parse(span: Span, rule: str) -> Any:
    source = span.source
    text = source.text[span.start : span.end].rstrip() + "\n"

    def at(start: int, length: int = 1) -> Span:
        return Span(source, span.start + start, span.start + start + length)

    try:
        return Builder(source, span.start, parse_expression).build(_lark().parse(text, start=rule))
    except _LayoutError as error:
        raise fault(error.code, at(error.start), error.cause, error.fix) from None
    except UnexpectedCharacters as error:
        raise _stray_character(at(error.pos_in_stream or 0), error.char) from None
    except UnexpectedToken as error:
        token = error.token
        start = len(text) - 1 if token.type == "$END" else token.start_pos or 0
        if token.type == "_INDENT":
            fix = "remove the indentation; to continue a statement on the next line, put it in brackets"
            raise fault(Code.INDENTATION, at(token.end_pos or 0), "this line should not be indented", fix) from None
        if unbalanced := _unbalanced(text, start, token):
            raise fault(Code.BRACKET, at(unbalanced[0]), *unbalanced[1:]) from None
        raise _misplaced(
            at(start, len(token.partition("\n")[0])), token, set(error.accepts or error.expected)
        ) from None
    except RecursionError:
        raise fault(Code.TOO_LARGE, at(0), "an expression here is nested too deeply", "split it with `let`") from None


def _stray_character(place: Span, character: str) -> ModelError:
    if character in "\"'":
        return fault(Code.SYNTAX, place, "this quote is not closed on its line", f"add the closing {character}")
    fix = f"write `{_PASTED[character].strip()}`" if character in _PASTED else "remove it"
    return fault(Code.SYNTAX, place, f"`{character}` is not part of the language", fix)


def _unbalanced(text: str, position: int, token: Token) -> tuple[int, str, str] | None:
    """Where a bracket is to blame for the token that the parser refused: its position, the cause and the fix."""
    opened, blamed = list[int](), None
    for match in re.finditer(r'"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|\'(?:[^\'\\\n]|\\.)*\'|#.*|[][(){}]', text):
        if match.start() > position and blamed is None:
            blamed = opened[-1] if opened else -1
        if match[0] in _PARTNERS:
            opened.append(match.start())
        elif match[0] in _PARTNERS.values():
            if opened and _PARTNERS[text[opened[-1]]] == match[0]:
                opened.pop()
            elif match.start() == position:
                fix = f"close the `{text[opened[-1]]}` first" if opened else "remove it, or add the opening bracket"
                return position, f"this `{token}` closes nothing that is open", fix
    if blamed is None:
        blamed = opened[-1] if opened else -1
    if blamed in opened:
        return blamed, f"this `{text[blamed]}` is never closed", f"add the closing `{_PARTNERS[text[blamed]]}`"
    return None


def _misplaced(place: Span, token: Token, accepted: set[str]) -> ModelError:
    ends = token.type in ("_NL", "$END", "_DEDENT")
    before = place.source.text[place.start - place.column + 1 : place.start].split()
    if "_INDENT" in accepted:
        return fault(Code.INDENTATION, place, "a body is missing here", "indent the lines that belong under the `:`")
    if len(before) == 1 and before[0].isidentifier() and accepted == {"EQUAL", "LSQB"}:
        words = _STATEMENT_WORDS
        word = Span(place.source, (start := place.source.text.rfind(before[0], 0, place.start)), start + len(before[0]))
        fix = suggestion(before[0], words, f"start with one of {listing(words, len(words))}")
        return fault(Code.SYNTAX, word, f"no statement starts with `{before[0]}`", fix)
    if token == "=" and "EQUALITY" in accepted:
        fix = "write `==` to compare"
    elif before[:1] in (["constraint"], ["minimize"], ["maximize"]) and not any(":" in word for word in before):
        fix = f"write `{before[0]} name: ...`"
    elif "NUMBER" in accepted:
        fix = "a value must come here" + ("; to continue on the next line, use brackets" if ends else "")
    else:
        names = {terminal.name: terminal.pattern.value for terminal in _lark().terminals}
        closers = {"RPAR", "RSQB", "RBRACE", "COLON", "ELSE", "_NL"}
        choices = sorted(accepted & closers if "PLUS" in accepted else accepted)
        words = [_WORDS.get(name) or f"`{names[name]}`" for name in choices if name in names and name != "ORDER"]
        words += ["an operator"] * ("PLUS" in accepted)
        fix = "start a statement here" if "CONSTRAINT" in accepted else "expected " + " or ".join(words)
    return fault(Code.SYNTAX, place, "the line ends too early" if ends else f"`{token}` cannot stand here", fix)
