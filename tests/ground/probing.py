"""Reads a list out of the compiler, in order, as the indices of a variable."""

import uavdsl


def listed(expression, preamble="", **inputs):
    problem = uavdsl.compile_text(f"{preamble}\nlet Probed = {expression}\nvar probe[Probed]: binary\n", **inputs)
    [members] = [block.origin.members for block in problem._grounding.program.columns if block.name == "probe"]
    rows = [tuple(members.at(row)) for row in range(members.size)]
    return [row if len(row) > 1 else row[0] for row in rows]
