"""What each idea of the thesis adds to the short-range networks on M50-N."""

from collections import defaultdict

import numpy as np

from app.forecast.members import RULES
from benchmarks.accuracy import CASES, load
from benchmarks.harness import arguments, mae, new_home, print_heading, print_row

VARIANTS = {
    "The thesis as written": ("--short-range", "thesis", "--clusters", 3),
    "One global network": ("--clusters", 1),
    "Random-seeded clusters": ("--cluster-seeds", "random"),
    "Motif-seeded clusters": (),
}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    case = CASES["m50"]
    print_heading("Networks", "Rule", "MAE at 15 min", "MAE at 1 h")
    with new_home() as home:
        load(home, case, args.data)
        for name, flags in VARIANTS.items():
            is_thesis = "thesis" in flags
            errors = defaultdict(list)
            rules = RULES[:1] if flags == ("--clusters", 1) else RULES
            horizons = ["15min"] if is_thesis else ["15min", "1h"]  # it forecasts one step only
            for seed in range(1 if is_thesis else args.seeds):
                alone = ("--long-range", "none", "--no-boosting", "--no-patterns", "--force")
                home.run("train", "--until", case.test_from, "--seed", seed, *alone, *flags)
                for rule in rules:
                    rows = home.backtest(case.test_from, horizons, "--model", f"short-range:{rule}")
                    for horizon, own in rows.groupby("horizon"):
                        errors[rule, horizon].append(mae(own))
            for rule in rules:
                print_row(name, rule, *(_spread(errors[rule, each]) for each in ("15min", "1h")))


def _spread(errors: list[float]) -> str:
    if len(errors) < 2:
        return f"{errors[0]:.2f}" if errors else "-"
    return f"{np.mean(errors):.2f} ± {np.std(errors, ddof=1):.2f}"


if __name__ == "__main__":
    main()
