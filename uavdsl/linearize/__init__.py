"""Logic and non-linear operators to linear rows, one rewrite per file.

A rewrite first stands a new column in for its operator. Its rows come last, when it is known from which
side the rest of the model presses on that column, so only the needed direction is ever generated.
"""
