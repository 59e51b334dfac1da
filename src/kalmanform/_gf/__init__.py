"""The functions of ``gf`` that are written on the interface of a finite field."""
