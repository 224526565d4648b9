"""Where the W-phase package departs from its method in ways that change numbers.

The legacy names run with `LEGACY`, so that old results can be reproduced; everything else with `NONE`.
docs/migration.md describes each.
"""

from typing import NamedTuple


class Quirks(NamedTuple):
    #: Only this many samples of a record are kept, counted before it is trimmed.
    sample_limit: int | None = None
    #: A record that displaces one from a poorly ranked location inherits its length.
    inherited_length: bool = False
    #: Detrending is one sample off centre, and the end taper runs from 1.5 to 0.5.
    lopsided_detrend: bool = False
    #: The median of an odd count is taken one rank low, and of an even count is the lower middle one.
    low_median: bool = False
    #: Azimuthal weights close the circle with the first gap in place of the first azimuth.
    wrong_last_gap: bool = False
    #: The overall rms of a double couple is sqrt(R^2 + R / n).
    inflated_double_couple_rms: bool = False
    #: Kernels are aligned to a whole sample, by truncation.
    truncated_alignment: bool = False
    #: In a search, the baseline of a kernel ends at the P time for the hypocentre's depth.
    baseline_at_hypocentre_depth: bool = False
    #: Searches repeat trials, forget a displaced best time, refine upward for downward, and credit the
    #: starting score to another depth.
    search_slips: bool = False
    #: The functions for 89.9 degrees, where the usual database ends, serve this much farther.
    database_reach_deg: float = 0.0


NONE = Quirks()
LEGACY = Quirks(
    sample_limit=5000,
    inherited_length=True,
    lopsided_detrend=True,
    low_median=True,
    wrong_last_gap=True,
    inflated_double_couple_rms=True,
    truncated_alignment=True,
    baseline_at_hypocentre_depth=True,
    search_slips=True,
    database_reach_deg=3.0,
)
