"""How large a file may be. Each limit is checked before the memory for it is taken."""

from ...support.errors import InputError

LIMITS = {
    "bytes": 2 * 2**30,  # once unpacked
    "rows": 10_000_000,
    # The rest stop a small file that describes a huge table.
    "columns": 100_000,
    "cells": 2 * 2**30,  # rows times columns, since short rows are filled up
    "unstored cells": 100_000_000,  # the empty ones of a sheet, and the packed ones of Parquet
}


def check_size(what: str, count: int) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"it is past the limit of {LIMITS[what]:,} {what}. "
            "Export a shorter period, or fewer columns."
        )
