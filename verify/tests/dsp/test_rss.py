"""The approximate magnitude, against numpy's exact one."""

import numpy as np

from verify.tests.dsp.paths import every_size, path_of


def assert_within_bound(size, bins):
    exact = np.abs(bins)
    assert np.all(np.abs(path_of(size).magnitudes(bins) - exact) <= 0.01 * exact + 1)


@every_size
def test_every_small_value(size):
    parts = np.arange(-128, 128)
    assert_within_bound(size, np.add.outer(parts, 1j * parts).ravel())


@every_size
def test_every_direction_along_the_edge_of_the_range(size):
    side = 2**16 + 1j * np.arange(-(2**16), 2**16)
    assert_within_bound(size, np.outer([1, 1j, -1, -1j], side).ravel())


@every_size
def test_only_zero_has_no_length(size):
    bins = np.resize([0, 1, -1, 1j, -1j, 1 + 1j, -1 - 1j, 2], size // 2)
    assert np.array_equal(path_of(size).magnitudes(bins) == 0, bins == 0)
