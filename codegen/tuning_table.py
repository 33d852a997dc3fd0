"""The absorber's curve as the few fixed-point knots that the firmware interpolates."""

from dataclasses import dataclass

import numpy as np

from codegen.curve import Array, Curve
from codegen.errors import InputError
from codegen.qformat import INT32_MAX, to_fixed

TRAVEL_Q15 = 32768
TOLERANCE = 3e-4  # leaves the rest of 0.05 % to rounding the position
MAX_KNOTS = 200  # 4 KB of flash


@dataclass(frozen=True)
class Knot:
    label: str
    values: tuple[int, ...]  # in the order of tuning_t

    @property
    def cells(self) -> str:
        widths = (5, 9, 5, 6, 7)
        return ", ".join(f"{v:{width}}" for v, width in zip(self.values, widths, strict=True))


def knots(curve: Curve, newtons_per_lsb: float) -> list[Knot]:
    """`newtons_per_lsb` is the force that gives the whole mass one LSB of acceleration."""
    frequency_hz = curve.frequency_hz
    share = np.linspace(0, 1, len(frequency_hz))
    # Knots stand on whole steps of the position format, so that rounding does not move them.
    on_grid = np.round(share * TRAVEL_Q15) / TRAVEL_Q15
    return [_knot(curve, share, on_grid[index], newtons_per_lsb) for index in _choose(frequency_hz)]


def _choose(frequency_hz: Array) -> list[int]:
    """Each line is made as long as the tolerance allows."""
    chosen = [0]
    for end in range(2, len(frequency_hz)):
        exact = frequency_hz[chosen[-1] : end + 1]
        if np.abs(np.linspace(exact[0], exact[-1], len(exact)) / exact - 1).max() > TOLERANCE:
            chosen.append(end - 1)
    chosen.append(len(frequency_hz) - 1)
    if len(chosen) > MAX_KNOTS:
        raise InputError(
            f"the spring's travel spans {frequency_hz.min():.4g} to {frequency_hz.max():.4g} Hz and"
            f" needs a table of {len(chosen)} rows: allowed are {MAX_KNOTS}."
            " Shorten the travel at its stiff end."
        )
    return chosen


def _knot(curve: Curve, share: Array, at: float, newtons_per_lsb: float) -> Knot:
    def value(column: Array) -> float:
        return float(np.interp(at, share, column))

    where = f"{value(curve.position):.5g} {curve.unit}"
    frequency_hz = value(curve.frequency_hz)
    mass_share = value(curve.moving_mass_kg / (curve.moving_mass_kg + curve.carried_mass_kg))
    kpa_per_lsb = value(curve.stress_pa_per_n) * newtons_per_lsb / 1e3
    allowed_kpa = value(np.clip(curve.allowed_stress_pa / 1e3, 0, INT32_MAX))
    values = (
        round(at * TRAVEL_Q15),
        # Room is left for a spring that proves stiffer.
        to_fixed(f"the spring's frequency at {where}, in Hz,", frequency_hz, 16, 2**14, 2**29),
        to_fixed("absorber.tip_mass_kg as a share of the whole mass", mass_share, 16, low=64),
        to_fixed(f"the spring's stress at {where}, in kPa for one sensor LSB,", kpa_per_lsb, 8),
        round(allowed_kpa),
    )
    return Knot(f"{where}: {frequency_hz:.2f} Hz", values)
