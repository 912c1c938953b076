"""What a pilot costs as it grows, with decay. Each time includes the reading and the intervals."""

import shutil

import numpy as np

import crtreport
from benchmarks.measuring import ratio, seconds
from crtreport import limits
from tests import pilots
from tests.running import Checkout


def estimating(frame, folder, repeats=1):
    mapping = pilots.with_pilot(frame, folder, correlation={"structure": "decay"})
    if frame["period"].dtype.kind == "M":
        design = {"time_effect": "sextic"}
        mapping = pilots.with_pilot(frame, folder, "continuous_recruitment", design=design)
    loaded = crtreport.load(mapping)
    return seconds(lambda: crtreport.estimate(loaded), repeats)


def sections(clusters=40, periods=6, size=50):
    return pilots.draw(1, clusters, periods, size, cac=0.9, decays=True)


def cohort(clusters=40, periods=6, size=50):
    return pilots.cohort(1, clusters, periods, size, cac=0.9, decays=True)


def arrivals(clusters=40, size=300, days=730):
    return pilots.dated(pilots.arrivals(1, clusters, days, size))


def growth(folder):
    for draw, changes in (
        (sections, {"clusters": 400, "size": 500, "periods": 60}),
        (cohort, {"clusters": 400, "size": 500, "periods": 60}),
        (arrivals, {"clusters": 400, "size": 3000}),
    ):
        usual = estimating(draw(), folder, 7)
        for name, value in changes.items():
            larger = estimating(draw(**{name: value}), folder, 3)
            # A cohort needs a matrix for each cluster, so its cost is not linear in the periods.
            most = None if (draw, name) == (cohort, "periods") else 15
            ratio(f"Pilot ({draw.__name__}), ten times the {name}", larger, usual, most=most)


def at_the_limits(folder):
    checkout = Checkout(folder)

    def clear():
        for name in ("results", ".crtreport", ".snakemake"):
            shutil.rmtree(folder / name, ignore_errors=True)

    build = seconds(lambda: checkout.run(file="config/masihambisane.yaml"), 2, clear)
    cells, square = limits.PILOT_CELLS, limits.COHORT_CLUSTERS_BY_PERIODS_SQUARED
    longest, widest = limits.COHORT_PERIODS, limits.COHORT_CLUSTERS
    for draw, shape in (
        (sections, (10, 360, 1.25)),
        (sections, (80, 500, 5)),
        (sections, (cells // limits.PERIODS, limits.PERIODS, 2.5)),
        (sections, (cells // 4, 4, 2.5)),
        (cohort, (square // longest**2, longest, 82)),  # Just inside the limit on pairs, too.
        (cohort, (widest, int(np.sqrt(square / widest)), 5)),
        (arrivals, (1000, cells // 1000, 3650)),
    ):
        name = f"Pilot ({draw.__name__}, {' by '.join(f'{n:,}' for n in shape)}) over a full build"
        ratio(name, estimating(draw(*shape), folder), build, most=3)
