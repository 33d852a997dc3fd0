"""The tuner's way from parked to tuned: listening and probing."""

import pytest

from verify.tests.control.rigs import Q16
from verify.tests.control.scripted import BIN_HZ, Script

EXACT = 3e-4  # three steps of the position format


def near(share):
    return pytest.approx(share, abs=EXACT)


def test_it_starts_parked_and_silence_keeps_it_there():
    script = Script()
    assert script.hear(0, times=30) == [False] * 30
    assert (script.state, script.tuner.target_q15) == ("listening", script.lib.TUNING_STIFF_END_Q15)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("bins", "louder", "moves"),
    [(0.125, 0, True), (0.13, 0, False), (0, 0.0195, True), (0, 0.0205, False)],
)
def test_it_waits_for_a_steady_speed_and_amplitude(sign, bins, louder, moves):
    script = Script()
    amplitude = script.amplitude()
    script.speed_hz += sign * bins * BIN_HZ
    script.hear(amplitude * (1 + sign * louder))
    script.speed_hz = 25
    assert script.hear(amplitude) == [moves]


@pytest.mark.parametrize(
    ("known", "state", "stiff_by"),
    [
        ({}, "probing", 0.12),
        ({16: 0.95}, "probing", 0.025),
        ({25 * 1.0307: 0.95}, "probing", 0.025),
        ({25 * 1.0299: 0.95}, "holding", 0),
    ],
)
def test_the_less_it_knows_the_stiffer_it_starts(known, state, stiff_by):
    script = Script(scale=0.95 if known else 1, known=known).start()
    assert (script.state, script.stiff_by) == (state, near(stiff_by))


@pytest.mark.parametrize(
    ("scale", "probes"),
    [(0.92, []), (0.96, [0.025]), (1.05, [0.044]), (1.4, [0.12, 0.03])],
)
def test_each_probe_stands_a_quarter_as_far_off_as_the_one_before(scale, probes):
    script = Script(scale=scale).start()
    for stiff_by in probes:
        script.hear()
        assert (script.state, script.stiff_by) == ("probing", near(stiff_by))
    script.hear()
    assert (script.state, script.stiff_by) == ("holding", near(0))
    assert script.learned(25) == near(scale)


@pytest.mark.parametrize(("distance", "state"), [(0.0495, "holding"), (0.0505, "probing")])
def test_only_a_probe_within_five_per_cent_is_the_last(distance, state):
    script = Script(scale=(1 + distance) / 1.12).start()
    script.hear()
    assert script.state == state


def test_a_spring_that_keeps_running_away_gets_six_probes_each_time():
    script = Script(scale=0.97)
    for _ in range(2):
        script.start()
        for _ in range(6):
            assert script.state == "probing"
            script.scale *= 1.03
            script.hear()
        assert script.state == "holding"
        script.lib.tuner_park(script.tuner)
        script.tuner.learned = script.ffi.new("learned_t *")[0]
        script.scale = 0.97


@pytest.mark.parametrize("probe", [1, 2])
@pytest.mark.parametrize(("louder", "gives_up"), [(1.06, False), (1.08, True)])
def test_a_probe_that_is_louder_than_the_last_reading_has_gone_too_far(probe, louder, gives_up):
    script = Script().start()
    before = script.parked_amplitude
    if probe == 2:
        before = script.amplitude()
        script.hear()
    assert script.hear(before * louder) == [True]
    assert (script.state == "listening") == gives_up


def test_after_each_failure_it_takes_the_spring_to_be_softer():
    script = Script(known={16: 1.0}).start()
    for believed in (*(1.12**-n for n in range(1, 9)), 0.4, 0.4):
        script.hear(2 * script.parked_amplitude)
        script.scale = believed
        script.start()
        assert script.stiff_by == pytest.approx(0.12, abs=2 * EXACT)


@pytest.mark.parametrize(("faster", "believed"), [(1.0305, 1 / 1.12), (1.0315, 1)])
def test_a_failure_that_a_change_of_speed_explains_blames_no_spring(faster, believed):
    script = Script().start()
    script.hear(2 * script.parked_amplitude)
    script.speed_hz *= faster
    script.scale = believed
    assert script.start().stiff_by == near(0.12)


def test_a_probe_without_a_tone_is_given_up_at_the_third_spectrum():
    script = Script().start()
    script.lib.floor_q8 = script.parked_amplitude
    assert script.hear(0, times=3) == [False, False, True]
    assert script.state == "listening"


def test_probes_lead_a_rising_speed():
    script = Script(scale=0.96).start()
    script.speed_hz *= 1.032
    script.hear()  # 4.2 % stiff of the new speed, 1.2 % once the lead is taken off
    assert (script.state, script.stiff_by) == ("holding", near(0.03))

    script = Script(scale=0.99).start()
    script.speed_hz *= 1.012
    script.hear()
    assert (script.state, script.stiff_by) == ("probing", near(0.025 + 0.01))


def test_the_table_alone_neither_probes_nor_learns_nor_limits():
    script = Script(speed_hz=33, unbalance=3, known={33: 1.1})
    script.tuner.table_only = True
    assert (script.start().state, script.stiff_by) == ("holding", near(0))
    assert script.hear(script.parked_amplitude, times=5) == [False] * 5
    script.speed_hz = 32
    assert (script.hear(script.parked_amplitude), script.stiff_by) == ([True], near(0))


def test_a_spring_without_a_notch_goes_by_its_table_even_after_a_failure():
    script = Script(name="air").start()
    assert (script.state, script.stiff_by) == ("holding", near(0))
    assert script.hear(0, times=16)[-1]
    assert script.start().stiff_by == near(0)


def test_where_only_the_stiff_end_is_safe_it_stays_there_and_learns_nothing():
    script = Script(speed_hz=35, scale=1.05, unbalance=3, name="prototype").start()
    assert (script.state, script.tuner.aim.limit) == ("holding", script.lib.LIMIT_STRESS)
    assert (script.tuner.target_q15, script.learned(35)) == (script.lib.TUNING_STIFF_END_Q15, 1)


def test_parking_forgets_the_machine_and_keeps_the_spring():
    script = Script(scale=1.03, unbalance=3).prove()
    script.lib.tuner_park(script.tuner)
    tuner = script.tuner
    assert (tuner.speed_q16, tuner.tone.speed_q16, tuner.unbalance_q8, tuner.failed_q16) == (0,) * 4
    assert (tuner.aim.limit, tuner.scale_q16 / Q16) == (script.lib.LIMIT_NONE, near(1.03))
    script.unbalance = 1
    assert (script.start().state, script.stiff_by) == ("holding", near(0))
