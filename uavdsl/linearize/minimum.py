"""The smallest of some forms.

    min(e1, ..., ek) = -max(-e1, ..., -ek)

So `maximize min(...)` adds no binary.
"""

from uavdsl.arrays import Ints
from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.maximum import maximum
from uavdsl.linearize.program import Origin


def minimum(builder: Builder, origin: Origin, forms: Affine, offsets: Ints) -> Affine:
    return -maximum(builder, origin, -forms, offsets, "negated_min")
