"""Sparse storage over GF(p) and the rationals. docs/sparse.md gives the methods and the proofs.

``fields`` has the fields, and ``storage`` their matrices. The other files answer one question each
about a ``Pencil``, and hand small or dense blocks of it to the dense field.
"""
