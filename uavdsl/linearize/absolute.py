"""The absolute value of a form.

    abs(e) = max(e, -e),  which is at least 0

Where the bounds fix the sign of e, nothing is added.
"""

import numpy as np

from uavdsl.linearize.affine import Affine
from uavdsl.linearize.builder import Builder
from uavdsl.linearize.maximum import maximum
from uavdsl.linearize.program import Origin
from uavdsl.ragged import interleaving


def absolute(builder: Builder, origin: Origin, form: Affine) -> Affine:
    cases = Affine.stack([form, -form]).take(interleaving(len(form), 2))
    return maximum(builder, origin, cases, 2 * np.arange(len(form) + 1), "abs", at_least=0.0)
