"""How often the W-phase solution's 90 % intervals hold the truth, over synthetic earthquakes with noise.

    .venv/bin/python scripts/benchmarks/coverage.py [--events 400] [--seed 3000] [--early]

Each goes through the whole automatic inversion, from counts and a wrong hypocentre and magnitude. The records
are made with the same Earth model, so this measures the effect of noise alone. `--early` has only 3 to 6
stations, within 35 degrees and at random azimuths, as in the first minutes after an earthquake.
"""

import argparse
import logging
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import obspy
from threadpoolctl import threadpool_limits

from seiswrap import SeiswrapError, greens, wphase
from seiswrap.core.geodesy import destination
from seiswrap.core.tensor import moment_of
from seiswrap.wphase import practice, synthetic
from seiswrap.wphase.channels import Channel

ORIGIN = obspy.UTCDateTime(2030, 1, 1)


class Outcome(NamedTuple):
    mw: float
    stations: int
    quality: str
    held: tuple[bool, bool, bool]  # Mw, depth and mechanism
    reach: float  # half the interval of Mw
    error: float  # of Mw
    angle_deg: float
    seconds: float


def near_network(latitude: float, longitude: float, rng: np.random.Generator) -> list[Channel]:
    channels = synthetic.network(latitude, longitude, int(rng.integers(3, 7)), rng)
    places = {}
    for name in sorted({channel.codes.station for channel in channels}):
        distance, azimuth = rng.uniform(7, 35), rng.uniform(0, 2 * math.pi)
        places[name] = destination(
            latitude, longitude, distance * math.cos(azimuth), distance * math.sin(azimuth)
        )
    return [Channel(c.codes, *places[c.codes.station], c.sensor_azimuth) for c in channels]


def trial(computed: greens.Computed, seed: int, early: bool) -> Outcome:
    rng = np.random.default_rng(seed)
    mw = rng.uniform(6.3, 9.0)
    depth = rng.uniform(12, 50) if rng.random() < 0.7 else math.exp(rng.uniform(math.log(50), math.log(650)))
    fault = rng.uniform(0, 360), rng.uniform(10, 90), rng.uniform(-180, 180)
    truth, half_duration = wphase.MomentTensor.from_fault(*fault, moment_of(mw)), practice.half_duration_s(mw)
    place = rng.uniform(-60, 60), rng.uniform(-180, 180)
    centroid = wphase.Centroid(half_duration * rng.uniform(0.8, 1.3), half_duration, *place, depth)
    channels = (
        near_network(*place, rng) if early else synthetic.network(*place, int(rng.integers(7, 21)), rng)
    )
    # Great earthquakes get more noise, or it would be nothing beside them.
    noise = 10 ** (rng.uniform(-0.5, 0.5) + max(mw - 7.3, 0))
    stream, responses = obspy.Stream(), {}
    for channel, response, counts in synthetic.record(computed, channels, centroid, truth, rng, noise):
        header = {"stla": channel.latitude, "stlo": channel.longitude, "cmpaz": channel.sensor_azimuth}
        stats = channel.codes._asdict() | {"starttime": ORIGIN + synthetic.START_S, "sac": header}
        stream += obspy.Trace(counts, stats)
        responses[stream[-1].id] = response
    epicentre = destination(*place, *rng.normal(0, 0.2, 2))
    first = wphase.Hypocentre(
        ORIGIN, *epicentre, max(depth + rng.normal(0, 10), 5), mw + rng.uniform(-0.5, 0.2)
    )
    started = time.process_time()
    solution = wphase.invert(stream, responses, first, computed)
    spread, angle = solution.uncertainty, solution.tensor.kagan_angle(truth)
    assert spread is not None
    held = (
        spread.mw[0] <= mw <= spread.mw[1],
        spread.depth_km[0] <= depth <= spread.depth_km[1],
        angle <= spread.mechanism_deg,
    )
    stations = len({channel.id.split(".")[1] for channel in solution.channels})
    reach, seconds = spread.mw[1] - solution.mw, time.process_time() - started
    return Outcome(mw, stations, solution.quality, held, reach, solution.mw - mw, angle, seconds)


def row(label: str, outcomes: Sequence[Outcome]) -> str:
    shares = np.mean([outcome.held for outcome in outcomes], axis=0)
    errors = np.sqrt(shares * (1 - shares) / len(outcomes))
    return (
        f"{label:22}{len(outcomes):7}"
        + "".join(
            f"{100 * share:7.1f} ±{100 * error:4.1f}" for share, error in zip(shares, errors, strict=True)
        )
        + f"{np.median([o.reach for o in outcomes]):10.3f}{max(abs(o.error) for o in outcomes):10.3f}"
        + f"{max(o.angle_deg for o in outcomes):12.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--events", type=int, default=400)
    parser.add_argument("--seed", type=int, default=3000, help="of the first; the others follow")
    parser.add_argument("--early", action="store_true")
    given = parser.parse_args()
    logging.getLogger("seiswrap.wphase").setLevel(logging.ERROR)
    computed, outcomes = greens.Computed(), []
    for seed in range(given.seed, given.seed + given.events):
        try:
            outcomes.append(trial(computed, seed, given.early))
            print(seed, outcomes[-1], flush=True)
        except SeiswrapError as error:
            print(seed, f"no solution: {error}", flush=True)
    groups = {
        "all": outcomes,
        "under 10 stations": [o for o in outcomes if o.stations < 10],
        "10 stations or more": [o for o in outcomes if o.stations >= 10],
        "under Mw 7.5": [o for o in outcomes if o.mw < 7.5],
        "Mw 7.5 or more": [o for o in outcomes if o.mw >= 7.5],
    } | {quality: [o for o in outcomes if o.quality == quality] for quality in ("good", "fair", "poor")}
    print(f"\n{'':22}{'events':>7}{'Mw %':>13}{'depth %':>13}{'mechanism %':>13}", end="")
    print(f"{'median ±':>10}{'worst Mw':>10}{'worst angle':>12}")
    print("\n".join(row(label, group) for label, group in groups.items() if group))
    print(f"median CPU time of an inversion: {np.median([o.seconds for o in outcomes]):.1f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
