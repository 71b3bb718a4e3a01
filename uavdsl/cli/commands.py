"""The commands and their flags. Whatever is heavy is imported by the command that needs it."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from uavdsl.check import check_model, setting
from uavdsl.check.model import TableInput
from uavdsl.check.symbols import Given
from uavdsl.cli.exporting import check_export, export_solved, mission_options, run_export, take_mission_options
from uavdsl.errors import Code, ModelError, counted, fault
from uavdsl.output import ensure_writable

FAULT, INTERRUPTED = 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_EXIT_CODES = {"infeasible": 3, "unbounded": 3, "unknown": 4, "invalid": 5}

_path_option = click.option("--path", metavar="DIR", multiple=True, type=Path, help="A folder to import from.")


@click.group()
@click.version_option(package_name="uavdsl", message="uavdsl %(version)s")
def app() -> None:
    """Plan drone fleets that cover the ground and stay in radio contact.

    MODEL is a .uav file, or a bundled model such as connected_cover.
    """


@app.command()
@click.argument("models", metavar="MODEL...", nargs=-1, required=True)
@_path_option
def check(models: Sequence[str], path: Sequence[Path]) -> None:
    """Find a model's errors, without data and without a solver."""
    is_sound = True
    for model in models:
        try:
            check_model(model, _folders(path))
            print(f"{model}: no errors")
        except ModelError as error:
            _print_faults(error)
            is_sound = False
    sys.exit(0 if is_sound else FAULT)


@app.command(name="compile")
@click.argument("model")
@click.option("--solve", is_flag=True, help="Solve it, and print the answer.")
@click.option("--set", "settings", metavar="NAME=EXPR", multiple=True, help="An input, written in the language.")
@click.option("--data", "tables", metavar="NAME=FILE", multiple=True, help="An input from a file.")
@click.option("--goal", metavar="NAME", help="Which solve statement or objective to run.")
@click.option("--json", metavar="FILE", help="Write the result; - is standard output.")
@click.option("--write", metavar="FILE", multiple=True, type=Path, help="Write the model as .lp, .mps or .nc.")
@click.option("--big-m", is_flag=True, help="List every derived big-M and the bounds it came from.")
@click.option("--solver", metavar="NAME", help="highs, cpsat, or another solver that linopy finds.")
@click.option("--time-limit", metavar="SECONDS", type=float, help="For the whole goal.")
@click.option("--gap", metavar="SHARE", type=float, help="Stop at this relative gap. The default is 0.")
@click.option("--threads", metavar="N", type=int, help="The most threads to solve with.")
@click.option("--pricing", metavar="path|milp", help="How a decomposition is priced.")
@click.option("--columns-per-round", metavar="N", type=int, help="The most that one pricing adds. The default is 20.")
@click.option("--plain", is_flag=True, help="Solve the rows as written, with no structure-aware method.")
@click.option("--export", metavar="DIR", type=Path, help="Write missions and maps into this folder.")
@mission_options
@_path_option
def compile_(
    model: str,
    solve: bool,
    settings: Sequence[str],
    tables: Sequence[str],
    goal: str | None,
    json: str | None,
    write: Sequence[Path],
    big_m: bool,
    plain: bool,
    export: Path | None,
    path: Sequence[Path],
    **options: Any,
) -> None:
    """Build a model and print its size; with --solve, also solve it.

    MODEL is a .uav file, or a bundled model such as connected_cover.
    """
    checked = check_model(model, _folders(path), _inputs(settings, tables))

    from uavdsl.api import Problem
    from uavdsl.cli.printing import Printer
    from uavdsl.cli.progress import live_progress
    from uavdsl.solve.options import check_overrides
    from uavdsl.solve.writing import check_suffix

    flying = take_mission_options(options)
    check_overrides(options)
    outputs = [*write, *([Path(json)] if json not in (None, "-") else [])]
    check_export(export, solve, flying, outputs)
    for output in write:
        check_suffix(output)
    for output in outputs:
        ensure_writable(output)
    problem = Problem(checked, goal)
    _refuse_overwriting(outputs, problem.files)
    if export:
        problem.check_exportable()
    problem.linopy  # noqa: B018 - compiling ends in the linopy model
    printer, result = Printer(sys.stderr if json == "-" else sys.stdout), problem.describe()
    printer.size(result)
    printer.notes(result.notes)
    if big_m:
        printer.big_ms(problem.big_m())
    for output in write:
        problem.write(output)
    if solve:
        known = result.notes
        with live_progress(result.units) as progress:
            result = problem.solve(**options, plain=plain, progress=progress)
        printer.notes([note for note in result.notes if note not in known])
    try:
        if json == "-":
            sys.stdout.write(result.to_json())
        elif json is not None:
            result.save(json)
    finally:
        if solve:
            printer.answer(result)
    if export:
        export_solved(result, export, flying, json)
    sys.exit(INTERRUPTED if result.interrupted else _EXIT_CODES.get(result.status, 0))


@app.command(name="export")
@click.argument("result", type=Path)
@click.argument("folder", metavar="[DIR]", type=Path, required=False)
@click.option("--out", "--export", "out", metavar="DIR", type=Path, help="Another way to give DIR.")
@mission_options
def export_(result: Path, folder: Path | None, out: Path | None, **options: Any) -> None:
    """Write missions and maps from a saved result, without solving again.

    For plan.json, DIR is by default plan-missions beside it.
    """
    from uavdsl.result import Result

    if folder and out and folder != out:
        raise fault(Code.OPTION, "--out", "the folder is given twice", "remove one")
    loaded = Result.load(result)
    run_export(loaded, folder or out or result.with_name(f"{result.stem}-missions"), take_mission_options(options))


def _folders(paths: Sequence[Path]) -> Sequence[Path]:
    for path in paths:
        if not os.path.isdir(path):
            raise fault(Code.OPTION, "--path", f"`{path}` is not a folder", "check the path")
    return paths


def _inputs(settings: Sequence[str], tables: Sequence[str]) -> dict[str, Given]:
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


def run() -> None:
    """`main` as a process of its own. Loading the libraries makes a million lasting objects and no garbage, so
    looking for cycles among them, then and at exit, only costs time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    finally:
        gc.freeze()
