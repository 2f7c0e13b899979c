"""Maps panels/microzonation, and compares its ranges with the contour levels that Lee and Trifunac (1987) print.

    python benchmarks/microzonation.py

The panel has 2 of the report's 29 faults, so this shows how near the illustration comes, and no more.
"""

import math
import tempfile
from pathlib import Path

import numpy as np

import elicit

PANEL = Path(__file__).parents[1] / "panels/microzonation"
CM_PER_INCH = 2.54
YEARS = 50
# The period in s, the probability in 50 years, and the least and greatest contour level, in log10 of in/s.
# These are all the figures of appendices A (by magnitude) and B (by intensity) whose legends are in our scan.
PRINTED = {
    "A1.1": (0.04, 0.99, -0.8, 0.0),
    "A1.3": (0.11, 0.99, -0.1, 0.6),
    "A2.10": (4.4, 0.9, 0.6, 1.6),
    "A3.6": (0.5, 0.5, 0.9, 1.5),
    "A4.2": (0.065, 0.1, 0.4, 1.0),
    "A5.1": (0.04, 0.01, 0.4, 1.1),
    "B3.3": (0.11, 0.5, 0.5, 1.0),
    "B3.4": (0.19, 0.5, 0.8, 1.3),
    "B3.6": (0.5, 0.5, 1.0, 1.6),
    "B3.9": (2.8, 0.5, 1.0, 2.0),
    "B4.2": (0.065, 0.1, 0.4, 0.9),
    "B4.8": (1.6, 0.1, 1.3, 2.3),
}
EXPERTS = {"A": "magnitude", "B": "intensity"}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = elicit.write_map(PANEL, folder, jobs=1, report=False).table()
    means = table[table["statistic"] == "mean"]
    print("| Figure | Period, s | Probability | Printed | Ours | Larger difference |\n|---|---|---|---|---|---|")
    for figure, (period_s, probability, least, greatest) in PRINTED.items():
        is_of_figure = (means["expert"] == EXPERTS[figure[0]]) & (means["imt"] == f"PSV({period_s})")
        is_of_figure &= np.isclose(means["return_period"], -YEARS / math.log1p(-probability))
        levels = np.log10(means.loc[is_of_figure, "value"] / CM_PER_INCH)
        difference = max(levels.min() - least, levels.max() - greatest, key=abs)
        ranges = f"{least:.1f} to {greatest:.1f} | {levels.min():.2f} to {levels.max():.2f}"
        print(f"| {figure} | {period_s:g} | {probability:g} | {ranges} | {difference:+.2f} |".replace("-0", "−0"))


if __name__ == "__main__":
    main()
