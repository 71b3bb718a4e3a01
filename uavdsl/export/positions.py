"""Each drone's position at each step, as CSV."""

from __future__ import annotations

import csv
import io

from uavdsl.errors import printable
from uavdsl.export.flights import Fleet
from uavdsl.export.globe import DIGITS, Globe
from uavdsl.result import Label, Plan


def _text(label: Label) -> Label:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    if not isinstance(label, str):
        return label
    return "'" * label.lstrip().startswith(("=", "+", "-", "@")) + printable(label)


def positions_file(plan: Plan, fleet: Fleet, globe: Globe) -> str:
    stream = io.StringIO()
    stream.write("drone,step,t,state,site,lat,lon,alt,x,y\r\n")
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)  # so that a semicolon in a name starts no cell
    for drone in plan.drones:
        degrees = iter(globe.lonlat([at for at in drone.track if at]))
        sites = drone.sites or [None] * len(plan.steps)
        for step, time, site, at in zip(plan.steps, fleet.times, sites, drone.track, strict=True):
            place: list[Label] = [""] * 5
            if at:
                lon, lat = next(degrees)
                place = [round(lat, DIGITS), round(lon, DIGITS), *(round(at[axis], 3) for axis in (2, 0, 1))]
            state = "aloft" if at else "ground"
            writer.writerow([_text(drone.id), _text(step), round(time, 3), state, _text(site or ""), *place])
    text = stream.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel does not read UTF-8
