import pint
import pytest

from uavdsl.units import UNITS, UnknownUnitError, parse_unit

PINT_NAMES = {"kn": "knot", "ft": "foot", "B": "byte"}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize("name", [name for name, unit in UNITS.items() if not unit.has_decibels])
def test_a_unit_has_the_size_that_pint_gives_it(registry, name):
    unit = UNITS[name]
    bases = zip(("kg", "m", "s", "A", "rad", "bit"), unit.powers, strict=False)
    ours = registry.Quantity(unit.scale, "*".join(f"{base}**{power}" for base, power in bases if power))
    theirs = registry.Quantity(1, PINT_NAMES.get(name, name)).to_root_units()
    assert ours.to_root_units().units == theirs.units
    assert ours.to_root_units().magnitude == pytest.approx(theirs.magnitude, rel=1e-12)


@pytest.mark.parametrize("text", ["", "m/", "m^", "m^99", "furlong", "/".join(["GHz^9"] * 9)])
def test_what_is_not_a_unit(text):
    with pytest.raises(UnknownUnitError):
        parse_unit(text)


def test_a_figure_is_in_si_unless_it_names_a_unit(solved):
    model = """
        var far: km in 0 .. 2 km
        maximize reach in ft: far * 0.3048
        measure plain: far
    """
    assert solved(model) == pytest.approx({"reach": 2000, "plain": 2000})


def test_a_set_wins_over_a_unit_in_a_type(solved):
    assert solved('set N = {"a"}\nparam root: N = "a"\nmeasure it: root') == {"it": "a"}


@pytest.mark.parametrize("value", ["2 * power", "sum(2 * power for i in 1..1)"])
def test_a_number_named_like_a_unit_leaves_the_type_alone(solved, value):
    assert solved(f"param power: W = 1 kW\nlet W = {value}\nmeasure it: W") == {"it": 2000}


def test_a_scenario_cannot_make_its_models_units_ambiguous(solved, files):
    files({"base.uav": "let pace = 36 km/h"})
    assert solved("extends .base\nparam h: real = 2\nmeasure it: pace / h") == pytest.approx({"it": 5})
