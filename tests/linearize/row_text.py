"""A compiled model's generated columns and its rows, as lines of text."""

import uavdsl


def program_of(text):
    return uavdsl.compile_text(text)._grounding.program


def _names(program):
    names = []
    for block in program.columns:
        size = len(block.origin)
        if block.is_declared:
            names += [block.origin.describe(row) for row in range(size)]
        else:
            role = block.name.partition(".")[2].replace("#1", "")
            names += [role + f"[{row + 1}]" * (size > 1) for row in range(size)]
    return names


def _sum(form, row, names):
    terms = slice(form.offsets[row], form.offsets[row + 1])
    text = " ".join(
        f"{'-' if factor < 0 else '+'} {f'{abs(factor):g} ' * bool(abs(factor) != 1)}{names[column]}"
        for column, factor in zip(form.columns[terms], form.coefficients[terms], strict=True)
    )
    return text.removeprefix("+ ")


def linearised(text):
    program = program_of(text)
    names = _names(program)
    lines = [
        f"{names[column]}: {'binary' if program.is_integer[column] else 'real'}"
        + f" in {program.lower[column] + 0:g} .. {program.upper[column] + 0:g}" * (not program.is_integer[column])
        for block in program.columns
        if not block.is_declared
        for column in range(block.start, block.stop)
    ]
    lines += [
        f"{_sum(block.form, row, names)} {'==' if block.is_equality else '<='} {0 - block.form.constant[row]:g}"
        for block in program.rows
        for row in range(len(block.form))
    ]
    return lines + ["false"] * len(program.contradictions)
