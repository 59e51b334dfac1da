"""The model or models that the command's files hold."""

import json
from argparse import Namespace
from fractions import Fraction
from itertools import islice
from typing import Any

from kalmanform._cli.subject import Subject
from kalmanform._cli.text import counted, format_sections
from kalmanform._io import load, load_all
from kalmanform._system import Model

# A decimal whose numerator is this long in lowest terms was printed from a double, and not typed.
_PRINTED_DOUBLE = 10**13
_ENTRIES_LOOKED_AT = 10_000


def load_model(arguments: Namespace) -> Model:
    """The one model that the options choose."""
    keywords = _reading_options(arguments)
    return load(*arguments.files, model=arguments.model, names=arguments.names, **keywords)


def list_models(arguments: Namespace) -> str:
    """The position, name and sizes of each model, as text or JSON."""
    found = [
        {
            "position": position,
            "name": model.name,
            "states": model.A.shape[0],
            "inputs": None if model.B is None else model.B.shape[1],
            "outputs": None if model.C is None else model.C.shape[0],
        }
        for position, model in enumerate(load_all(*arguments.files, **_reading_options(arguments)))
    ]
    if arguments.json:
        return json.dumps(found)
    lines = [(f"{entry['position']}  {entry['name'] or ''} ", counted(entry)) for entry in found]
    return format_sections([lines])


def long_decimal_note(subject: Subject) -> list[str]:
    """A hint for text that holds printed doubles, which count as exact like all text."""
    a = subject.model.A
    if subject.roles == "A" or subject.field.domain.is_finite or not hasattr(a, "flat"):
        return []
    if not any(map(_is_long_decimal, islice(filter(None, a.flat), _ENTRIES_LOOKED_AT))):
        return []
    return [
        "A has the long decimals of computed floats, but text is taken as exact; "
        "--tol 1e-13 checks what their rounding hides"
    ]


def _is_long_decimal(entry: object) -> bool:
    if not isinstance(entry, Fraction) or abs(entry.numerator) < _PRINTED_DOUBLE:
        return False
    return pow(10, entry.denominator.bit_length(), entry.denominator) == 0


def _reading_options(arguments: Namespace) -> dict[str, Any]:
    names = ("symbols", "decimal", "delimiter", "header", "index")
    given = {name: getattr(arguments, name) for name in names}
    return {"values": dict(arguments.set), "sparse": True, **given}
