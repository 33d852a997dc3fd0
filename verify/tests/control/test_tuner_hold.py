"""The tuner once tuned: what it sits out, what it follows, and what makes it start again."""

import pytest

from verify.tests.control.scripted import Script

EXACT = 3e-4  # three steps of the position format
THIRD = [False, False, True]


def near(share):
    return pytest.approx(share, abs=EXACT)


def test_a_good_tuning_is_left_alone():
    assert Script(scale=1.04).hold().hear(times=300) == [False] * 300


@pytest.mark.parametrize(("louder", "answers"), [(1.0295, [False] * 3), (1.0305, THIRD)])
def test_it_tolerates_the_tone_of_a_third_of_a_per_cent_of_drift(louder, answers):
    script = Script(speed_hz=33).prove()
    tuner = script.tuner
    tolerated = script.lib.response_predict(
        tuner.unbalance_q8, tuner.speed_q16, tuner.target_q15, round(tuner.scale_q16 * 1.0035)
    )
    assert script.hear(tolerated.amplitude_q8 * louder, times=3) == answers


@pytest.mark.parametrize(("share", "answers"), [(0.069, [False] * 3), (0.071, THIRD)])
def test_a_tone_under_seven_per_cent_of_the_parked_one_is_good_enough(share, answers):
    script = Script(speed_hz=16).prove()
    assert script.hear(script.parked_amplitude * share, times=3) == answers


def test_a_good_reading_clears_the_doubts():
    script = Script().prove()
    for _ in range(3):
        assert script.hear(script.amplitude(0.02), times=2) + script.hear() == [False] * 3


def test_drift_is_probed_from_clear_of_either_side_and_learned_again_and_again():
    script = Script().prove()
    for _ in range(4):
        script.scale *= 1.01
        assert script.hear(times=3) == THIRD
        margin = 0.008 + script.scale * 0.01 / 1.01
        assert (script.state, script.stiff_by) == ("probing", near(1.01 * (1 + margin) - 1))
        assert (script.trim().stiff_by, script.learned(25)) == (near(0), near(script.scale))
        script.hear()


def test_no_probe_for_drift_stands_further_off_than_the_first():
    script = Script().prove()
    script.hear(script.amplitude(0.3), times=3)
    assert script.stiff_by == near(0.12)


def fail_two_retrims(script, amplitude):
    for _ in range(2):
        assert script.hear(amplitude, times=3) == THIRD
        assert script.state == "probing"
        script.trim()
    return script.hear(amplitude, times=3)


def test_a_tuning_that_was_good_and_cannot_be_mended_starts_again_without_blame():
    script = Script().prove()
    assert fail_two_retrims(script, script.amplitude(0.01)) == THIRD
    assert script.state == "listening"
    assert (script.start().state, script.stiff_by) == ("holding", near(0))
    assert fail_two_retrims(script, script.amplitude(0.01)) == [False] * 3


def test_a_shallower_notch_than_designed_is_accepted_after_two_retrims():
    script = Script().hold()
    shallow = script.amplitude(0.01)
    assert fail_two_retrims(script, shallow) == [False] * 3
    assert script.hear(shallow, times=50) == [False] * 50
    assert script.hear(2 * shallow, times=3) == THIRD


def test_a_tuning_that_is_worse_than_parking_is_never_accepted():
    script = Script().hold()
    script.tuner.retrims = 2
    assert script.hear(1.01 * script.parked_amplitude, times=3) == THIRD
    assert script.state == "listening"


@pytest.mark.parametrize("change", [0.9, 1.1])
def test_against_the_stress_limit_any_change_is_measured_afresh(change):
    script = Script(speed_hz=30, unbalance=3).prove()
    assert script.tuner.aim.limit == script.lib.LIMIT_STRESS
    assert script.hear(change * script.amplitude(), times=3) == THIRD
    assert script.state == "listening"


def test_against_the_limit_a_new_tuning_is_retrimmed_first():
    script = Script(speed_hz=30, unbalance=3).hold()
    script.hear(1.1 * script.amplitude(), times=3)
    assert script.state == "probing"


@pytest.mark.parametrize(("quieter", "answers"), [(0.9705, [False] * 3), (0.9695, THIRD)])
def test_against_the_limit_a_softening_spring_is_heard_as_quiet(quieter, answers):
    script = Script(speed_hz=30, unbalance=3).prove()
    assert script.hear(quieter * script.amplitude(-0.0035), times=3) == answers


@pytest.mark.parametrize("speed_hz", [25, 13])
def test_without_a_stress_limit_quiet_is_good(speed_hz):
    """At 13 Hz the spring is held short by its travel."""
    script = Script(speed_hz, unbalance=0.2, name="prototype" if speed_hz == 13 else "reference")
    assert script.prove().hear(script.amplitude() / 2, times=5) == [False] * 5


@pytest.mark.parametrize(
    ("change", "moves", "stiff_by"),
    [
        (0.0018, False, -0.0018),
        (-0.0018, False, 0.0018),
        (-0.0022, True, 0),
        (-0.0395, True, 0),
        (0.01, True, 0.008),
    ],
)
def test_it_follows_the_speed_and_leads_a_rising_one(change, moves, stiff_by):
    script = Script(scale=1.04).prove()
    script.speed_hz *= 1 + change
    quiet = script.parked_amplitude / 20
    assert (script.hear(quiet), script.state, script.stiff_by) == (
        [moves],
        "holding",
        near(stiff_by),
    )


def test_the_lead_is_dropped_once_the_speed_stands():
    script = Script().prove()
    script.speed_hz *= 1.02
    script.hear(script.parked_amplitude / 20)
    assert (script.hear(times=2), script.state, script.stiff_by) == (
        [True, False],
        "holding",
        near(0),
    )


def test_following_proves_a_tuning_and_renews_its_retrims():
    script = Script().hold()
    script.tuner.retrims = 2
    script.speed_hz *= 0.99
    script.hear()
    assert fail_two_retrims(script, script.amplitude(0.01)) == THIRD


@pytest.mark.parametrize(("drift", "state"), [(0.017, "holding"), (0.019, "probing")])
def test_a_tone_that_the_change_of_speed_does_not_explain_is_probed(drift, state):
    script = Script().prove()
    amplitude = script.amplitude(drift)
    script.speed_hz *= 0.99
    assert (script.hear(amplitude), script.state) == ([True], state)


def test_a_runaway_speed_parks_it():
    script = Script().prove()
    script.speed_hz *= 0.9595
    assert (script.hear(), script.state) == ([True], "listening")


@pytest.mark.parametrize(("unbalance", "patience"), [(1, 16), (3, 3)])
def test_ringing_may_hide_a_tuned_tone_for_two_windows(unbalance, patience):
    script = Script(speed_hz=30, unbalance=unbalance).hold()
    assert script.hear(0, times=patience) == [False] * (patience - 1) + [True]


@pytest.mark.parametrize(("share", "patience"), [(0.49, 16), (0.51, 3)])
def test_a_line_elsewhere_with_the_unbalance_behind_it_ends_that_patience(share, patience):
    script = Script().hold()
    script.speed_hz, script.unbalance, script.lib.far = 21, share, True
    assert script.hear(times=patience) == [False] * (patience - 1) + [True]


@pytest.mark.parametrize(("floor", "state"), [(0.51, "holding"), (0.49, "listening")])
def test_silence_is_success_where_the_tuned_tone_would_drown_in_noise(floor, state):
    script = Script().prove()
    script.lib.floor_q8 = round(floor * script.amplitude())
    assert (any(script.hear(0, times=40)), script.state) == (state == "listening", state)


@pytest.mark.parametrize("stage", [Script.start, Script.hold])
@pytest.mark.parametrize("known", [{}, {25: 1.0}])
def test_a_move_may_ring_but_a_surge_parks_at_once(stage, known):
    script = stage(Script(known=known))
    assert not script.watch(1.8 * script.parked_amplitude, settled=False)
    assert script.watch(1.9 * script.parked_amplitude, settled=False)
    assert script.state == "listening"


@pytest.mark.parametrize(
    ("stiff_by", "settled", "parks"), [(0.69, False, True), (0.71, False, False), (5, True, True)]
)
def test_on_the_way_past_the_second_harmonic_any_ringing_is_usual(stiff_by, settled, parks):
    script = Script(scale=0.9, known={16: 0.9}).start()
    assert script.watch(3 * script.parked_amplitude, settled, stiff_by=stiff_by) == parks


def test_once_quiet_a_far_smaller_surge_parks_it_even_just_after_following():
    script = Script().prove()
    assert not script.watch(script.amplitude(), steps=3000)
    script.speed_hz *= 0.99
    script.hear()
    assert script.watch(script.parked_amplitude / 2)


def surged(**arguments):
    """Long tuned and silent, and one control step after a small surge."""
    script = Script(**arguments).prove()
    script.watch(0, steps=5000)
    assert script.watch(0.3 * script.parked_amplitude)
    assert script.tuner.target_q15 == script.lib.TUNING_STIFF_END_Q15
    return script


@pytest.mark.parametrize(
    ("after_steps", "rise", "stiff_by"),
    [(2, 0.95, 0), (3, 1.45, -0.5), (16, 1.45, -0.5)],
    ids=["a jump", "a fast rise", "at the end of the race"],
)
def test_a_speed_that_outruns_the_arm_is_let_past_before_it_parks(after_steps, rise, stiff_by):
    script = surged(speed_hz=30)
    assert not script.watch(0.85 * script.parked_amplitude, steps=after_steps)
    assert (script.watch(rise * script.parked_amplitude), script.stiff_by) == (True, near(stiff_by))
    assert script.hear(times=3) == [False] * 3
    assert not script.watch(9 * script.parked_amplitude, steps=239)
    assert (script.watch(0), script.tuner.target_q15) == (True, script.lib.TUNING_STIFF_END_Q15)


@pytest.mark.parametrize(
    ("after_steps", "rise", "unbalance"),
    [(3, 1.35, 1), (17, 9, 1), (0, 9, 3)],
    ids=["too small", "too late", "with a head start"],
)
def test_from_any_other_rise_it_keeps_fleeing(after_steps, rise, unbalance):
    script = surged(speed_hz=30, unbalance=unbalance)
    script.watch(0, steps=after_steps)
    assert not script.watch(rise * script.parked_amplitude, steps=100)


def test_a_spring_that_goes_by_its_table_never_dodges():
    script = surged(name="air")
    assert not script.watch(9 * script.parked_amplitude, steps=100)


def test_parked_no_swing_is_a_surge():
    assert not Script().watch(10**7)


@pytest.mark.parametrize("settled", [False, True])
def test_the_table_alone_watches_only_once_the_spring_has_settled(settled):
    script = Script()
    script.tuner.table_only = True
    assert script.start().watch(10**7, settled) == settled
