"""The thesis's Table 2.2: the five closest day-long windows of M50-N."""

import sys

import numpy as np
import pandas as pd

from app.patterns.motifs import matrix_profile
from benchmarks.harness import arguments, print_heading, print_row

PUBLISHED = [
    ("2018-06-20 19:00:00", 0.408901, 6796),
    ("2018-06-06 19:00:00", 0.408901, 8140),
    ("2018-06-20 18:45:00", 0.417791, 6795),
    ("2018-06-06 18:45:00", 0.417791, 8139),
    ("2018-06-06 18:30:00", 0.422036, 8138),
]

if __name__ == "__main__":
    counts = pd.read_csv(arguments(__doc__).parse_args().data / "m50-n.csv")
    times = counts["Date"] + " " + counts["Time"]
    profile = matrix_profile(counts["Count"].to_numpy(), 96)
    # The fifth row's twin has the same distance, so six are compared.
    found = [
        (times[i], round(profile.distance[i], 6), profile.neighbour[i])
        for i in np.argsort(profile.distance)[:6]
    ]
    print_heading("Start", "Distance", "Neighbour", "In Table 2.2")
    for row in found:
        print_row(row[0], f"{row[1]:.6f}", row[2], row in PUBLISHED)
    sys.exit(not set(PUBLISHED) <= set(found))
