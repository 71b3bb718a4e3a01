import math

import pytest
from library.brute import points, scattered, value_of

HEAD = """
from std.radio import air_to_ground_loss, free_space_loss, free_space_range, line_of_sight_chance
from std.radio import link_budget, to_dbm, within_loss
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        # In kilometres and gigahertz, the loss is 92.448 + 20 log d + 20 log f.
        ("free_space_loss(1 km, 1 GHz)", 92.448),
        ("free_space_loss(100 m, 2400 MHz)", 92.448 - 20 + 7.604),
        ("free_space_loss(0 m, 2 GHz)", 0),
        ("free_space_range(92.44778 dB, 1 GHz)", 1000),
        ("free_space_loss(free_space_range(85 dB, 2 GHz), 2 GHz)", 85),
        ("line_of_sight_chance(9.61 deg)", 1 / 10.61),
        ("line_of_sight_chance(45 deg)", 0.9677),
        ("line_of_sight_chance(10 deg, a = 5, b = 0.2)", 1 / (1 + 5 / math.e)),
        ("air_to_ground_loss(0 m, 1 km, 1 GHz)", 92.448 + 1),
        ("air_to_ground_loss(100 m, 100 m, 2 GHz)", 81.479 + 0.9677 * 1 + 0.0323 * 20),
        ("link_budget(20 dBm, -90 dBm, gain = 6 dB, margin = 10 dB)", 106),
        ("to_dbm(0.1 W) - 0 dBm", 20),
    ],
)
def test_figures(expression, expected):
    assert value_of(HEAD, expression) == pytest.approx(expected, abs=1e-3)


def test_within_loss_is_every_pair_within_it():
    sites, targets = scattered(1, 50, 900, (20, 120, 300)), scattered(2, 50, 900, (0, 10))

    def loss(p, n):
        elevation = math.degrees(math.atan2(p[2] - n[2], math.dist(p[:2], n[:2])))
        clear = 1 / (1 + 9.61 * math.exp(-0.16 * (elevation - 9.61)))
        return 20 * math.log10(4 * math.pi * math.dist(p, n) * 2e9 / 299_792_458) + clear + 20 * (1 - clear)

    expected = [i * 100 + k for i, p in enumerate(sites, 1) for k, n in enumerate(targets, 1) if loss(p, n) <= 95]
    head = HEAD + "set S: points\nset T: points\nlet R = within_loss(S, T, 95 dB, 2 GHz)"
    total = "sum(position(p) * 100 + position(n) for p in S, n in T if (p, n) in R)"
    assert 100 < len(expected) < 2000
    assert value_of(head, total, S=points(sites), T=points(targets)) == sum(expected)
