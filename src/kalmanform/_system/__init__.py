"""One model type behind every input, and that model read into a field."""

from kalmanform._system.adapters import as_model, is_system
from kalmanform._system.model import Model
from kalmanform._system.opened import open_model, open_system
from kalmanform._system.rounding import RoundingWarning
from kalmanform._system.system import Pair, System

__all__ = [
    "Model",
    "Pair",
    "RoundingWarning",
    "System",
    "as_model",
    "is_system",
    "open_model",
    "open_system",
]
