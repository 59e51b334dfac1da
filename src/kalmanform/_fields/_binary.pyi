from typing import Any

from numpy.typing import NDArray

def add_product(
    out: NDArray[Any], a: NDArray[Any], b: NDArray[Any], degree: int, tail: int
) -> None:
    """out += a b over GF(2^degree), in which x**degree has the code ``tail``.

    All three are the bytes of arrays in row order, of the narrowest unsigned type for the codes.
    """
