"""A virtual Black Pill: the real image on an emulated Cortex-M3, among strict models of parts."""

from verify.board.hardware import Violation
from verify.board.load import Load, measure_load
from verify.board.virtual import VirtualBoard

__all__ = ["Load", "Violation", "VirtualBoard", "measure_load"]
