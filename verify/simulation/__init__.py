"""The firmware in closed loop with the plant: single runs, their figures, and the sweep."""

from verify.simulation.run import Run, simulate
from verify.simulation.strategies import Strategy

__all__ = ["Run", "Strategy", "simulate"]
