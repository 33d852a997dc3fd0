"""Awkward signals and clocks: the speed is found, and nothing else is taken for it."""

import numpy as np
import pytest

from verify.tests.recording.files import SPEED_HZ, analysis_of, even, noise, sine, table


def jittered(time_s):
    step_s = time_s[1]
    return time_s + np.random.default_rng(3).uniform(-0.45, 0.45, len(time_s)) * step_s


# Each takes even times to those at which samples were taken.
CLOCKS = {
    "even": lambda t: t,
    "jitter": jittered,
    "random losses": lambda t: t[np.random.default_rng(4).random(len(t)) > 0.1],
    "every fifth lost": lambda t: t[np.arange(len(t)) % 5 != 4],
    "a gap each second": lambda t: t[t % 1 < 0.88],
    "a pause of a day": lambda t: t + 86400.123 * (t > 0.45 * t[-1]),
}


@pytest.mark.parametrize("rate_hz", [100, 1000])
@pytest.mark.parametrize("clock", CLOCKS)
def test_speed_and_amplitude_hold_on_any_clock(tmp_path, clock, rate_hz):
    time_s = CLOCKS[clock](even(rate_hz, 10))
    signal = 9.8 + sine(time_s, SPEED_HZ) + sine(time_s, 2 * SPEED_HZ, 0.2) + noise(time_s)
    speed = analysis_of(tmp_path, table(time_s, signal)).speed
    # Random losses act as noise of a tenth of the tone, which moves it by 0.01 Hz and 2 %.
    assert speed.frequency_hz == pytest.approx(SPEED_HZ, abs=0.02)
    assert speed.amplitude == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("speed_hz", [15, 21.3, 35])
@pytest.mark.parametrize(("rate_hz", "seconds"), [(80, 9), (500, 1), (2551, 4), (8000, 2)])
def test_a_clean_tone_at_any_rate_and_length(tmp_path, speed_hz, rate_hz, seconds):
    signal = 1e-4 * sine(even(rate_hz, seconds), speed_hz) + 0.9
    speed = analysis_of(tmp_path, table(signal, cell="%.9f"), rate_hz=rate_hz).speed
    assert speed.frequency_hz == pytest.approx(speed_hz, abs=0.01)
    assert speed.amplitude == pytest.approx(1e-4, rel=0.001)


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_fast_tone_never_folds_into_the_band(tmp_path, clock):
    time_s = CLOCKS[clock](even(1000, 7))
    # They would land on 25 Hz after decimation by 5 or 8, or beside a loss at 200 Hz.
    for frequency_hz in (100, 175, 425):
        analysis = analysis_of(tmp_path, table(time_s, sine(time_s, frequency_hz)))
        assert analysis.speed is None, frequency_hz


@pytest.mark.parametrize("clock", ["even", "jitter", "every fifth lost"])
def test_a_weak_speed_is_found_under_a_strong_fast_tone(tmp_path, clock):
    time_s = CLOCKS[clock](even(1000, 7))
    signal = sine(time_s, 170, 20) + sine(time_s, SPEED_HZ)
    speed = analysis_of(tmp_path, table(time_s, signal)).speed
    assert speed.frequency_hz == pytest.approx(SPEED_HZ, abs=0.05)  # jitter makes noise of the 20


@pytest.mark.parametrize(("rate_hz", "tick_s"), [(400, 0.001), (3200, 0.001), (1000, 0.016)])
def test_coarse_timestamps_are_not_taken_at_their_word(tmp_path, rate_hz, tick_s):
    time_s = even(rate_hz, 8)
    signal = sine(time_s, 175, 5) + sine(time_s, SPEED_HZ, 0.1)
    analysis = analysis_of(tmp_path, table(time_s // tick_s * tick_s, signal))
    # The rate is known to one tick in eight seconds.
    assert analysis.speed.frequency_hz == pytest.approx(SPEED_HZ, rel=tick_s / 8)
    assert len(analysis.lines) == 1


def test_silence_noise_drift_and_knocks_are_no_tone(tmp_path):
    time_s = even(200, 30)
    walks = (np.cumsum(noise(time_s, seed=seed)) for seed in range(3))
    knocks = 50.0 * (np.random.default_rng(0).random(len(time_s)) < 0.001)
    for signal in (0 * time_s, 0 * time_s + 9.81, noise(time_s), time_s, knocks, *walks):
        assert analysis_of(tmp_path, table(time_s, signal)).speed is None


def test_a_stronger_harmonic_in_the_band_is_not_the_speed(tmp_path):
    time_s = even(200, 6)
    text = table(time_s, sine(time_s, 16.2, 0.4), sine(time_s, 32.4) + sine(time_s, 16.2, 0.2))
    speed = analysis_of(tmp_path, text).speed
    assert (speed.axis, speed.frequency_hz) == ("1", pytest.approx(16.2, abs=0.01))


def test_a_faint_line_at_half_the_speed_is_not_either(tmp_path):
    time_s = even(200, 6)
    text = table(time_s, sine(time_s, 32.4) + sine(time_s, 16.2, 0.03))
    assert analysis_of(tmp_path, text).speed.frequency_hz == pytest.approx(32.4, abs=0.01)


def test_a_machine_that_runs_for_a_part_of_the_recording(tmp_path):
    time_s = even(200, 60)
    signal = sine(time_s, SPEED_HZ) * (abs(time_s - 40) < 8) + noise(time_s)
    speed = analysis_of(tmp_path, table(time_s, signal)).speed
    assert speed.frequency_hz == pytest.approx(SPEED_HZ, abs=0.01)
    assert speed.amplitude == pytest.approx(1, rel=0.01)
    assert speed.share == pytest.approx(16 / 60, abs=0.05)  # give or take a window


@pytest.mark.parametrize(("frequency_hz", "harmonic"), [(49.3, 0), (12.1, 0.3)])
def test_a_speed_outside_the_band_is_pointed_out_and_found_with_another(
    tmp_path, frequency_hz, harmonic
):
    time_s = even(400, 8)
    signal = sine(time_s, frequency_hz) + sine(time_s, 2 * frequency_hz, harmonic) + noise(time_s)
    outside = analysis_of(tmp_path, table(time_s, signal)).outside
    assert outside.frequency_hz == pytest.approx(frequency_hz, abs=0.1)  # a quarter of a bin
    wider = analysis_of(tmp_path, table(time_s, signal), band_hz=(10, 70))
    assert wider.speed.frequency_hz == pytest.approx(frequency_hz, abs=0.01)
    assert wider.outside is None
