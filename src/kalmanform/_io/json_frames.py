"""The layouts of pandas' ``DataFrame.to_json``."""

from collections.abc import Sequence
from typing import Any

from kalmanform._io.context import Context
from kalmanform._io.errors import BadFileError, quote


def is_frame(value: Any) -> bool:
    """Whether a parsed value has one of those layouts, other than a plain list of rows."""
    if isinstance(value, dict) and isinstance(value.get("data"), list):
        return value.keys() - {"index"} in ({"columns", "data"}, {"schema", "data"})
    records = list(value.values()) if isinstance(value, dict) else value
    return isinstance(records, list) and bool(records) and all(map(_is_record, records))


def _is_record(value: Any) -> bool:
    if not isinstance(value, dict) or not value:
        return False
    return not any(isinstance(entry, dict | list) for entry in value.values())


def frame_rows(frame: Any, context: Context) -> list[Any]:
    """The rows of the table, without its labels."""
    if isinstance(frame, list):  # orient="records"
        return _aligned(frame)
    if not isinstance(frame.get("data"), list):
        return _from_columns(frame, context)
    if "schema" not in frame:  # orient="split"
        return list(frame["data"])
    index = frame["schema"].get("primaryKey", []) if isinstance(frame["schema"], dict) else None
    if not isinstance(index, list) or not all(map(_is_record, frame["data"])):
        raise BadFileError("this is not a table as pandas writes it")
    return _aligned([{k: x for k, x in row.items() if k not in index} for row in frame["data"]])


def _aligned(records: Sequence[dict[str, Any]]) -> list[list[Any]]:
    """The values of each record, in the order of the first one's keys."""
    keys = _in_order(list(records[0])) if records else []
    for position, record in enumerate(records, 1):
        if odd := record.keys() ^ records[0].keys():
            raise BadFileError(f"only one of the records 1 and {position} has {quote(min(odd))}")
    return [[record[key] for key in keys] for record in records]


def _from_columns(frame: dict[str, dict[str, Any]], context: Context) -> list[list[Any]]:
    """``orient="columns"`` is the default. ``orient="index"`` looks the same, but is transposed."""
    outer, inner = _in_order(list(frame)), list(next(iter(frame.values())))
    lines = _aligned([frame[key] for key in outer])
    # pandas numbers the rows unless told otherwise, so numbers beside names are the index.
    if _are_positions(outer) and not _are_positions(inner):
        return lines
    if _are_positions(outer) == _are_positions(inner):
        context.note("each member is taken for a column; pandas' orient='index' would transpose it")
    return [list(row) for row in zip(*lines, strict=True)]


def _are_positions(keys: Sequence[str]) -> bool:
    return set(keys) == set(map(str, range(len(keys))))


def _in_order(keys: list[str]) -> list[str]:
    """Programs that sort keys as text put "10" before "2"."""
    return sorted(keys, key=int) if _are_positions(keys) and keys == sorted(keys) else keys
