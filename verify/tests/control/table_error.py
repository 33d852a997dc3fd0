"""How far a generated tuning table is from the spring's model."""

import numpy as np

from verify.tests.control.rigs import Q16, TRAVEL_Q15


def table_error(design, lib):
    """The worst share against the model evaluated afresh: at any position, and for any speed."""
    low, high = design.spring.travel

    def model_hz(positions_q15):
        positions = low + (high - low) * np.array(positions_q15) / TRAVEL_Q15
        return design.properties(positions).frequency_hz

    positions = list(range(0, TRAVEL_Q15 + 1, 32))
    exact_hz = model_hz(positions)
    table_hz = np.array([lib.tuning_at_position(p).frequency_q16 for p in positions]) / Q16
    speeds_hz = np.geomspace(*design.machine.band_hz, 500)
    found = [lib.tuning_at_frequency(round(hz * Q16)).position_q15 for hz in speeds_hz]
    reachable_hz = speeds_hz.clip(exact_hz.min(), exact_hz.max())
    return np.abs(np.concatenate([table_hz / exact_hz, model_hz(found) / reachable_hz]) - 1).max()
