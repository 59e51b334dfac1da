"""Sparse matrices: their graphs, and elimination and Wiedemann's method modulo a prime."""
