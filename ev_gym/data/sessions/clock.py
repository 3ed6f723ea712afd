"""From a log's times as they are written to UTC and the site's clock."""

import numpy as np

from ..columns.roles import TimeColumns
from ..columns.row_offsets import row_offsets_s, zone_column
from ..columns.stated_zone import stated_zone
from ..columns.timestamps import Timestamps
from ..columns.zones import Times, find_zones, localise
from ..options import SessionsFile
from ..tables.table import Table


class LogClock:
    """The site's zone and the plug-in times, by which the log's other times are converted."""

    def __init__(
        self,
        table: Table,
        file: SessionsFile,
        start: TimeColumns,
        stamps: Timestamps,
        written_s: np.ndarray,
    ) -> None:
        self._table, self._file, self._start = table, file, start
        zones = find_zones(table, file, stamps)
        # A column of zones that is in use already gives each row its own.
        by_row = zones is not None and not isinstance(zones, str)
        self._written_zone = None if by_row else stated_zone(table, file, start)
        self.zones = self._written_zone if zones is None else zones
        first_pass = np.zeros(len(written_s), bool)
        offset_s = self._offsets_s(start, stamps, written_s, first_pass)
        self.plug_in = localise(written_s, offset_s, self.zones, first_pass, self._written_zone)
        self._on_site_clock = (self.plug_in.local_s == written_s) & (self.zones is not None)

    def times(
        self, time: TimeColumns, stamps: Timestamps, written_s: np.ndarray, repeated: np.ndarray
    ) -> Times:
        table, file = self._table, self._file
        offset_s = self._offsets_s(time, stamps, written_s, repeated)
        if zone_column(table, file, time) is zone_column(table, file, self._start):
            # That offset is the plug-in's. The site's zone knows whether it has changed since.
            offset_s = np.where(self._on_site_clock, stamps.offset_s, offset_s)
        zone = self._written_zone and (stated_zone(table, file, time) or self._written_zone)
        return localise(written_s, offset_s, self.zones, repeated, zone)

    def _offsets_s(
        self, time: TimeColumns, stamps: Timestamps, written_s: np.ndarray, repeated: np.ndarray
    ) -> np.ndarray:
        if not np.isnan(stamps.offset_s).all():
            return stamps.offset_s
        return row_offsets_s(self._table, self._file, time, written_s, repeated)
