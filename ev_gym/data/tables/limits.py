"""How large a file may be. Each limit is checked before the memory for it is taken."""

from ...support.errors import InputError

LIMITS = {
    "bytes": 512 * 2**20,  # once unpacked
    "rows": 10_000_000,
    "columns": 2_000,
    "cells": 50_000_000,
    "values": 20_000_000,  # the cells of JSON or a workbook, which are all objects at once
}


def check_size(**counts: int) -> None:
    for what, count in counts.items():
        if count > LIMITS[what]:
            raise InputError(
                f"it is past the limit of {LIMITS[what]:,} {what}. "
                "Export a shorter period, or fewer columns."
            )
