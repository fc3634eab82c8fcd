"""The units that the flags offer."""

from typing import Literal

# How files spell each unit of speed.
SPEED_UNITS = {
    "m/s": r"m ?/ ?s(ec)?|m[ .]?s(\^|\*\*)?-1|mps|met(re|er)s? ?(/|per) ?sec(ond)?",
    "knots": r"knots?|kn?ts?|kn|knoten|nudos|noeuds",
    "mph": r"mph|mi/hr?|miles? ?(/|per) ?h(ou)?r",
    "km/h": r"km ?/ ?hr?|km ?h(-1)?|km?ph|kilomet(re|er)s? ?(/|per) ?h(ou)?r",
    "dm/s": r"dm ?/ ?s|0[.,]1 ?m ?/ ?s|tenths of (a )?m ?/ ?s",
}

TimeUnit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]
DAYS_IN = {
    "seconds": 1 / 86_400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1,
    "weeks": 7,
    "months": 365.25 / 12,
    "years": 365.25,
}
