"""The commands and their flags. Whatever is heavy is imported by the command that needs it."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from uavdsl.check import check_model, setting
from uavdsl.check.model import TableInput
from uavdsl.check.symbols import Given
from uavdsl.errors import Code, ModelError, counted, fault
from uavdsl.output import ensure_writable

FAULT, INTERRUPTED = 2, 130
_EXIT_CODES = {"infeasible": 3, "unbounded": 3, "unknown": 4, "invalid": 5}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

_MODEL_HELP = "A .uav file, or a bundled model such as connected_cover."
_Folders = Annotated[list[Path] | None, typer.Option("--path", metavar="DIR", help="A folder to import from.")]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"uavdsl {version('uavdsl')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan drone fleets that cover the ground and stay in radio contact."""


@app.command()
def check(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help=_MODEL_HELP)], path: _Folders = None
) -> None:
    """Find a model's errors, without data and without a solver."""
    is_sound = True
    for model in models:
        try:
            check_model(model, _folders(path))
            print(f"{model}: no errors")
        except ModelError as error:
            _print_faults(error)
            is_sound = False
    raise typer.Exit(0 if is_sound else FAULT)


@app.command(name="compile")
def compile_(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=_MODEL_HELP)],
    solve: Annotated[bool, typer.Option("--solve", help="Solve it, and print the answer.")] = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=EXPR", help="An input, written in the language.")
    ] = None,
    tables: Annotated[
        list[str] | None, typer.Option("--data", metavar="NAME=FILE", help="An input from a CSV file.")
    ] = None,
    goal: Annotated[str | None, typer.Option(metavar="NAME", help="Which solve statement or objective to run.")] = None,
    json: Annotated[str | None, typer.Option(metavar="FILE", help="Write the result; - is standard output.")] = None,
    write: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Write the model as .lp, .mps or .nc.")
    ] = None,
    big_m: Annotated[
        bool, typer.Option("--big-m", help="List every derived big-M and the bounds it came from.")
    ] = False,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="highs, or another solver that linopy finds.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For the whole goal.")] = None,
    gap: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Stop at this relative gap. The default is 0.")
    ] = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="The most threads to solve with.")] = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="Solve the rows as written, with no structure-aware method.")
    ] = False,
    path: _Folders = None,
) -> None:
    """Build a model and print its size; with --solve, also solve it."""
    checked = check_model(model, _folders(path), _inputs(settings or [], tables or []))

    from uavdsl.api import Problem
    from uavdsl.cli.printing import Printer
    from uavdsl.cli.progress import live_progress
    from uavdsl.solve.options import check_overrides
    from uavdsl.solve.writing import check_suffix

    check_overrides({"solver": solver, "time_limit": time_limit, "gap": gap, "threads": threads})
    outputs = [*(write or []), *([Path(json)] if json not in (None, "-") else [])]
    for output in write or []:
        check_suffix(output)
    for output in outputs:
        ensure_writable(output)
    problem = Problem(checked, goal)
    _refuse_overwriting(outputs, problem.files)
    problem.linopy  # noqa: B018 - compiling ends in the linopy model
    printer, result = Printer(sys.stderr if json == "-" else sys.stdout), problem.describe()
    printer.size(result)
    printer.notes(result.notes)
    if big_m:
        printer.big_ms(problem.big_m())
    for output in write or []:
        problem.write(output)
    if solve:
        known = result.notes
        with live_progress(result.units) as progress:
            result = problem.solve(
                solver=solver, time_limit=time_limit, gap=gap, threads=threads, plain=plain, progress=progress
            )
        printer.notes([note for note in result.notes if note not in known])
    try:
        if json == "-":
            sys.stdout.write(result.to_json())
        elif json is not None:
            result.save(json)
    finally:
        if solve:
            printer.answer(result)
    raise typer.Exit(INTERRUPTED if result.interrupted else _EXIT_CODES.get(result.status, 0))


def _folders(paths: list[Path] | None) -> list[Path]:
    for path in paths or []:
        if not os.path.isdir(path):
            raise fault(Code.OPTION, "--path", f"`{path}` is not a folder", "check the path")
    return paths or []


def _inputs(settings: list[str], tables: list[str]) -> dict[str, Given]:
    given: dict[str, Given] = {}
    for flag, words, example in (("--set", settings, '"comm_range=35 m"'), ("--data", tables, "Sites=sites.csv")):
        for word in words:
            name, _, value = (part.strip() for part in word.partition("="))
            if not (name.isidentifier() and value):
                raise fault(Code.OPTION, flag, f"`{word}` is not a name, `=` and a value", f"write {flag} {example}")
            if name in given:
                raise fault(Code.OPTION, flag, f"`{name}` is given twice", "remove one")
            is_table = flag == "--data"
            given[name] = (
                TableInput(f"--data {name}", Path(os.path.expanduser(value)))
                if is_table
                else setting(name, value, flag)
            )
    return given


def _refuse_overwriting(outputs: list[Path], inputs: list[Path]) -> None:
    taken = set(map(os.path.realpath, inputs))
    for output in outputs:
        if os.path.realpath(output) in taken:
            raise fault(Code.UNWRITABLE, str(output), "this run already reads or writes this file", "name another file")
        taken.add(os.path.realpath(output))


def _print_faults(error: ModelError) -> None:
    count = len(error.diagnostics)
    print(str(error) + f"\n\n{counted(count, 'error')}" * (count > 1), file=sys.stderr)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label must not break an ASCII terminal
    sys.setrecursionlimit(10_000)  # a long sum is a deep tree
    try:
        app()
    except ModelError as error:
        _print_faults(error)
        sys.exit(FAULT)
    except MemoryError:
        _print_faults(fault(Code.TOO_LARGE, "uavdsl", "the model does not fit in memory", "use fewer members or steps"))
        sys.exit(FAULT)
