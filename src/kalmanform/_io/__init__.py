"""Models from users' files, and forms to and from ours."""

from kalmanform._io.model import load, load_all
from kalmanform._io.restoring import load_result
from kalmanform._io.saving import save_result
from kalmanform._system import Model

__all__ = ["Model", "load", "load_all", "load_result", "save_result"]
