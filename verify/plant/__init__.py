"""The machine, absorber, actuator and sensors that the firmware runs against."""

from verify.plant.conditions import Conditions
from verify.plant.plant import Plant, Trace

__all__ = ["Conditions", "Plant", "Trace"]
