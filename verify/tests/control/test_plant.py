"""The time-domain plant, against the closed form and against what its parts are said to do."""

import numpy as np
import pytest

from codegen import dynamics
from verify.plant import Conditions, Plant
from verify.tests.control.rigs import example


def plant_of(name="reference", **conditions):
    return Plant(example(name), Conditions(**conditions))


def amplitude(values, time_s, frequency_hz):
    """Of one line, through a Hann window, which keeps the others out."""
    window = np.hanning(len(values))
    return (
        2 * abs(np.sum(window * values * np.exp(-2j * np.pi * frequency_hz * time_s))) / sum(window)
    )


def drive(plant, duty, seconds):
    """Returns how far the arm went."""
    before = plant.state.position
    plant.set_drive(duty)
    plant.advance(plant.state.time_s + seconds)
    return plant.state.position - before


@pytest.mark.parametrize(
    ("name", "speed_hz", "tuned_to_hz", "stiffness_error"),
    [
        ("reference", 15.3, 15.3, 0),
        ("reference", 25, 25, 0.02),
        ("reference", 34.7, 34.7, -0.08),
        ("reference", 20, 200, 0),
        ("three-support", 28, 29, 0),
        ("air", 22, 22, 0),
        ("coil", 27, 27, 0),
    ],
)
def test_the_steady_state_is_the_closed_form(name, speed_hz, tuned_to_hz, stiffness_error):
    design = example(name)
    position = design.curve.position_for(tuned_to_hz)
    plant = plant_of(
        name, speed_hz=speed_hz, stiffness_error=stiffness_error, start_position=position
    )
    plant.state.leak_per_s = 0
    plant.advance(25)
    trace, last = plant.trace(), slice(-5000, None)
    exact = dynamics.respond(design, speed_hz, position, stiffness_error)
    doubled = dynamics.respond(design, 2 * speed_hz, position, stiffness_error)
    measured = [
        amplitude(trace.machine_m[last], trace.time_s[last], speed_hz),
        amplitude(trace.stroke_m[last], trace.time_s[last], speed_hz),
        amplitude(trace.machine_m[last], trace.time_s[last], 2 * speed_hz),
    ]
    # The integrator's error shows most in the notch, where the machine's motion is a small rest.
    assert measured == pytest.approx(
        [exact.machine_m, exact.stroke_m, doubled.machine_m / 4 * 0.1], rel=1e-3
    )
    # The harmonic adds its own share to the peak.
    assert trace.stress_pa[last].max() == pytest.approx(exact.stress_pa, rel=0.12)


def test_the_speed_is_linear_between_rows_and_held_outside():
    plant = plant_of(speed_hz=((1, 10), (3, 20), (3, 30)))
    plant.advance(4)
    trace = plant.trace()
    speeds_hz = np.interp([0.5, 2, 2.99, 3.01, 4], trace.time_s, trace.speed_hz)
    assert speeds_hz == pytest.approx([10, 15, 19.95, 30, 30], abs=0.01)


def test_the_motor_has_inertia_and_reaches_sixty_degrees_a_second():
    plant = plant_of(start_position=30.0)
    assert drive(plant, 1, 0.025) < 0.025 * 60 / 2
    drive(plant, 1, 0.2)
    assert drive(plant, 1, 1) == pytest.approx(60, rel=0.01)
    assert drive(plant, 0, 1) > 1  # it coasts


def test_the_motor_needs_half_its_drive_to_start_and_a_fifth_to_go_on():
    plant = plant_of(start_position=30.0)
    assert drive(plant, 0.49, 1) == 0
    drive(plant, 0.5, 0.2)
    drive(plant, 0.2, 1)
    assert drive(plant, 0.2, 1) > 0
    drive(plant, 0.15, 1)
    assert drive(plant, 0.15, 1) == 0


def test_turning_round_takes_up_the_backlash_first():
    plant = plant_of(start_position=60.0)
    drive(plant, 1, 0.1)
    drive(plant, 0, 0.5)
    motor = plant.state.motor_position
    moved = drive(plant, -1, 0.1)
    assert moved - (plant.state.motor_position - motor) == pytest.approx(0.5)


def test_a_stop_holds_the_arm_and_counts_the_hit():
    plant = plant_of(start_position=120.0)
    drive(plant, 1, 1)
    assert (plant.state.position, plant.state.stop_hits) == (140, 1)


def test_the_potentiometer_has_the_prototypes_counts_and_noise():
    plant = plant_of(start_position=120.0)
    counts = [plant.read_position_counts() for _ in range(2000)]
    assert np.mean(counts) == pytest.approx(2930, abs=1)
    assert np.std(counts) == pytest.approx(2, rel=0.1)


def test_the_accelerometer_has_gravity_noise_and_a_clock_of_its_own():
    plant = plant_of(clock_error=0.01)
    plant.set_sensor(94, 0.01)
    plant.advance(4)
    samples_g = plant.take_samples()
    assert len(samples_g) == pytest.approx(4040, abs=1)
    assert samples_g.mean() == pytest.approx(1, abs=0.08)
    # A two-pole Butterworth passes as much noise as a brick wall 1.11 times as wide.
    assert samples_g.std() == pytest.approx(400e-6 * np.sqrt(1.11 * 94), rel=0.1)


def test_the_accelerometers_filter_halves_the_power_at_its_bandwidth():
    plant = plant_of(clock_error=0)
    plant.set_sensor(94, 0)
    plant.state.interference_hz, plant.state.interference_g = 94, 1
    plant.advance(2)
    samples_g = plant.take_samples()
    measured = amplitude(samples_g, np.arange(len(samples_g)) / 1000, 94)
    assert measured == pytest.approx(np.sqrt(0.5), rel=0.01)


def test_a_seed_repeats_a_run_and_another_does_not():
    def samples(seed):
        plant = plant_of(speed_hz=20.0, seed=seed)
        plant.advance(0.1)
        return plant.take_samples().tolist()

    assert samples(1) == samples(1) != samples(2)
