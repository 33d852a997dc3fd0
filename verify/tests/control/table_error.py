"""How far a generated tuning table is from the spring's model."""

import numpy as np

from verify.tests.control.rigs import Q16, TRAVEL_Q15


def table_error(design, lib):
    """The worst share, both ways through the table, against the model evaluated afresh."""
    low, high = design.spring.travel

    def model_hz(positions_q15):
        positions = low + (high - low) * np.array(positions_q15) / TRAVEL_Q15
        return design.properties(positions).frequency_hz

    positions = list(range(0, TRAVEL_Q15 + 1, 32))
    exact_hz = model_hz(positions)
    table_hz = np.array([lib.tuning_at_position(p).frequency_q16 for p in positions]) / Q16
    found = [lib.tuning_at_frequency(round(hz * Q16)).position_q15 for hz in exact_hz]
    return np.abs(np.array([table_hz, model_hz(found)]) / exact_hz - 1).max()
