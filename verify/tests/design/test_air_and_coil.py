"""The air spring and the coil spring against their handbook formulas."""

import math

import numpy as np
import pytest
from pytest import approx

from codegen.springs.air import AirSpring
from codegen.springs.base import Duty
from codegen.springs.coil import Coil, size_coil

EASY = Duty(weight_n=20, sag_m=0.008, stroke_m=0.002, band_hz=(20, 25))


def coil(**changes):
    """Eight active coils."""
    keys = {"wire_mm": 2, "mean_diameter_mm": 20, "total_coils": 10, "free_length_mm": 60}
    return Coil(**keys | changes)


def test_the_air_spring_has_its_reference_stiffness():
    spring = AirSpring(kind="air", bore_mm=300, height_mm=100, travel_kpa=(200, 400))
    found = spring.properties(np.array([200.0, 400]), 1).stiffness_n_per_m
    assert found == approx([183783, 2 * 183783], abs=1)


def test_the_coil_has_its_reference_values():
    spring = coil()
    assert spring.stiffness_n_per_m == approx(2437.5)
    assert spring.wahl_factor == approx(1.1448, abs=5e-5)
    assert 50 * spring.nominal_shear_pa_per_n == approx(318.3e6, abs=0.05e6)
    assert 50 * spring.stress_pa_per_n == approx(math.sqrt(3) * 1.1448 * 318.3e6, rel=1e-4)
    assert spring.surge_hz() == approx(222, abs=0.5)
    assert spring.energy_j(50) == approx(50**2 / 2437.5 / 2)
    assert coil(wire="stainless").stiffness_n_per_m == approx(2437.5 * 69 / 78)


def test_surge_has_the_overtones_of_a_rod():
    spring, first_hz = coil(wire_mm=3, mean_diameter_mm=25), 3.56e5 * 3 / (8 * 25**2)
    within = 4e-3  # the handbook's constant has three digits, and takes G as 78.5 GPa
    assert spring.higher_modes_hz(0, 1) / first_hz == approx([1, 2, 3], rel=within)
    free = [spring.surge_hz(order, one_end_free=True) / first_hz for order in (1, 2)]
    assert free == approx([0.5, 1.5], rel=within)


@pytest.mark.parametrize(
    ("changes", "active"), [({}, 8), ({"ends": "open"}, 8.5), ({"type": "extension"}, 10)]
)
def test_active_coils(changes, active):
    assert coil(**changes).stiffness_n_per_m == approx(2437.5 * 8 / active)


def test_solid_height_and_pitch_allow_for_wire_2_percent_over_size():
    assert coil().solid_height_mm == approx(10 * 2.04)
    assert coil(ground=False).solid_height_mm == approx(9 * 2.04 + 2 * 2.04)
    assert coil().pitch_mm == approx((60 - 20.4) / 8 + 2)


@pytest.mark.parametrize(
    ("changes", "shear_mpa"),
    [({"annealed": False}, 78), ({}, 0.75 * 78), ({"wire": "stainless"}, 0.8 * 69)],
)
def test_an_extension_spring_moves_only_above_its_initial_tension(changes, shear_mpa):
    spring, tension_n = coil(type="extension", **changes), math.pi * 2**3 * shear_mpa / (8 * 20)
    assert spring.initial_tension_n == approx(tension_n)
    assert spring.energy_j(0.99 * tension_n) == 0
    stretch_m = (50 - tension_n) / spring.stiffness_n_per_m
    assert spring.energy_j(50) == approx((50 + tension_n) * stretch_m / 2)


def test_sizing_gives_back_the_reference_coil():
    found = size_coil(2437.5, 50, 1.1448 * 318.3e6, 10, "spring-steel")
    assert found == approx((2, 8), rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"type": "extension"}, {"mean_diameter_mm": 32}])
def test_a_sound_coil_passes(changes):
    assert [check for check in coil(**changes).checks(EASY) if not check.ok] == []


@pytest.mark.parametrize(
    ("changes", "duty", "name", "words"),
    [
        ({"wire_mm": 5.5, "total_coils": 6}, {}, "proportions", "Index is 3.64: bring it up to 4"),
        ({"wire_mm": 0.9}, {}, "proportions", "down to 22"),
        ({"mean_diameter_mm": 32, "forming": "hot"}, {}, "proportions", "down to 15"),
        ({"total_coils": 4.5, "free_length_mm": 25}, {}, "proportions", "coils is 2.5"),
        ({"free_length_mm": 82}, {}, "proportions", "diameter is 4.1: bring it down to 4"),
        ({"total_coils": 5, "free_length_mm": 15}, {}, "proportions", "up to 0.8"),
        ({"total_coils": 6}, {}, "proportions", "down to 0.5"),
        ({}, {"band_hz": (70, 75)}, "surge", "222 Hz (111 Hz with one end free); 225 Hz"),
        ({}, {"stroke_m": 0.009}, "slack", "Raise preload_n to 2 "),
        ({"type": "extension"}, {"weight_n": 12}, "slack", "initial tension of 9.19 N"),
        ({"preload_n": 75}, {}, "solid height", "shortens to 19.2 mm"),
    ],
)
def test_each_rule_for_coils_can_fail(changes, duty, name, words):
    results = {check.name: check for check in coil(**changes).checks(Duty(**vars(EASY) | duty))}
    assert not results[name].ok
    assert words in results[name].message
