"""The closed table of units. Values are held in SI; a unit's `scale` is its size in SI."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from uavdsl.errors import suggestion

# dBm is a level in dB above a reference, so it has both of the last two dimensions.
_BASES = ("kg", "m", "s", "A", "rad", "bit", "dB", "reference")
_FACTOR = re.compile(r"([*/]?)([^*/^]+)(?:\^(-?\d+))?")


class UnknownUnitError(ValueError):
    """The text is not a unit. `word` is the part that is not in the table."""

    def __init__(self, word: str) -> None:
        super().__init__(word)
        self.word = word


@dataclass(frozen=True)
class Unit:
    powers: tuple[float, ...]
    scale: float
    name: str

    @property
    def is_plain(self) -> bool:
        return not any(self.powers)

    @property
    def has_decibels(self) -> bool:
        return self.powers[-2] != 0

    @property
    def has_reference(self) -> bool:
        return self.powers[-1] != 0

    def fits(self, other: Unit) -> bool:
        """Whether the two measure the same kind of quantity."""
        return self.powers == other.powers

    def si(self) -> Unit:
        return Unit(self.powers, 1.0, _si_name(self.powers))

    def times(self, other: Unit, power: float = 1) -> Unit:
        """This unit times `other` to a power."""
        if other.is_plain:
            return self
        if self.is_plain and power == 1:
            return other
        powers = tuple(mine + power * theirs for mine, theirs in zip(self.powers, other.powers, strict=True))
        scale = self.scale * other.scale**power
        if not any(powers) or math.isclose(scale, 1):
            return Unit(powers, 1.0, _si_name(powers))
        factor = other.name if other.name.isalpha() else f"({other.name})"
        factor += "" if abs(power) == 1 else f"^{abs(power):g}"
        name = f"{self.name or 1}/{factor}" if power < 0 else f"{self.name}*{factor}".lstrip("*")
        return Unit(powers, scale, name)

    def show(self, si_value: float) -> str:
        """A value held in SI, written in this unit."""
        return f"{si_value / self.scale + 0.0:.10g} {self.name}".rstrip()


def _powers(**powers: float) -> tuple[float, ...]:
    return tuple(powers.get(base, 0) for base in _BASES)


_FAMILIES: list[tuple[tuple[float, ...], dict[str, float]]] = [
    (_powers(m=1), {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048, "mi": 1609.344, "nmi": 1852}),
    (_powers(m=2), {"m^2": 1, "ha": 1e4}),
    (_powers(s=1), {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "day": 86400}),
    (_powers(m=1, s=-1), {"m/s": 1, "kn": 1852 / 3600, "mph": 0.44704}),
    (_powers(kg=1), {"kg": 1, "g": 1e-3, "lb": 0.45359237}),
    (_powers(rad=1), {"rad": 1, "deg": math.pi / 180}),
    (_powers(s=-1), {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}),
    (_powers(kg=1, m=1, s=-2), {"N": 1}),
    (_powers(kg=1, m=2, s=-2), {"J": 1, "kJ": 1e3, "MJ": 1e6, "Wh": 3600, "kWh": 3.6e6}),
    (_powers(kg=1, m=2, s=-3), {"W": 1, "mW": 1e-3, "kW": 1e3}),
    (_powers(A=1), {"A": 1, "mA": 1e-3}),
    (_powers(A=1, s=1), {"A*s": 1, "Ah": 3600, "mAh": 3.6}),
    (_powers(kg=1, m=2, s=-3, A=-1), {"V": 1}),
    (_powers(bit=1), {"bit": 1, "kbit": 1e3, "Mbit": 1e6, "Gbit": 1e9, "B": 8, "kB": 8e3, "MB": 8e6, "GB": 8e9}),
    (_powers(bit=1, s=-1), {"bps": 1, "kbps": 1e3, "Mbps": 1e6, "Gbps": 1e9}),
    (_powers(dB=1), {"dB": 1, "dBi": 1}),
    (_powers(dB=1, reference=1), {"dBm": 1}),
]
UNITS = {
    name: Unit(powers, float(scale), name)
    for powers, scales in _FAMILIES
    for name, scale in scales.items()
    if name.isalpha()
}
_SPELLED = {"meter": "m", "metre": "m", "kilometer": "km", "kilometre": "km", "feet": "ft", "foot": "ft", "mile": "mi"}
_SPELLED |= {"sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "degree": "deg", "radian": "rad"}
_SPELLED |= {
    "kph": "km/h",
    "kmh": "km/h",
    "mps": "m/s",
    "knot": "kn",
    "kt": "kn",
    "watt": "W",
    "m2": "m^2",
    "m²": "m^2",
}
_SI_NAMES = {powers: next(iter(scales)) for powers, scales in _FAMILIES}

PLAIN = Unit(_powers(), 1.0, "")
METRE, SECOND, RADIAN, DECIBEL, DBM = (UNITS[name] for name in ("m", "s", "rad", "dB", "dBm"))


def _si_name(powers: tuple[float, ...]) -> str:
    if powers in _SI_NAMES:
        return _SI_NAMES[powers]
    present = [(base, power) for base, power in zip(_BASES, powers, strict=True) if power]
    above = [base if power == 1 else f"{base}^{power:g}" for base, power in present if power > 0]
    if not above:
        return "*".join(f"{base}^{power:g}" for base, power in present)
    below = [base if power == -1 else f"{base}^{-power:g}" for base, power in present if power < 0]
    return "/".join(["*".join(above), *below])


def unit_words(text: str) -> list[str]:
    """The names in a unit such as `m/s^2`."""
    return [word for _, word, _ in _FACTOR.findall(text)]


def parse_unit(text: str) -> Unit:
    """A unit such as `km`, `m/s^2` or `W*h`. Raises UnknownUnitError."""
    if not text or "".join(match[0] for match in _FACTOR.finditer(text)) != text:
        raise UnknownUnitError(text)
    powers, scale = PLAIN.powers, 1.0
    for sign, word, exponent in _FACTOR.findall(text):
        if word not in UNITS:
            raise UnknownUnitError(word)
        if len(exponent.lstrip("-")) > 1:
            raise UnknownUnitError(f"{word}^{exponent}")
        power = int(exponent or 1) * (-1 if sign == "/" else 1)
        powers = tuple(mine + power * theirs for mine, theirs in zip(powers, UNITS[word].powers, strict=True))
        scale *= UNITS[word].scale ** power
    if not 1e-100 < scale < 1e100:
        raise UnknownUnitError(text)
    return Unit(powers, scale, text)


def unit_suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """A fix for a word that is not a unit."""
    if (short := _SPELLED.get(word.lower()) or _SPELLED.get(word.lower().removesuffix("s"))) is not None:
        return f"write `{short}`"
    fix = suggestion(word, known, otherwise)
    # `MW` is close to `mW`, and `Mb` to `MB`, in spelling alone.
    is_risky = fix != otherwise and any(letter in word for letter in "MBb")
    return fix + " Case matters: m is milli and M mega, b is a bit and B a byte" * is_risky
