"""One model type behind every input, and that model read into a field."""

from kalmanform._system.adapters import as_model, is_system
from kalmanform._system.model import Model
from kalmanform._system.opened import Pair, System, open_model, open_system

__all__ = ["Model", "Pair", "System", "as_model", "is_system", "open_model", "open_system"]
