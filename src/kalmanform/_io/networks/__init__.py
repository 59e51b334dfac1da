"""Networks, from networkx graphs and from the files that they are published in."""

from kalmanform._io.networks.model import network

__all__ = ["network"]
