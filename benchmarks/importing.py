"""The importer on eleven real exports, and its time and memory as files grow."""

import io
import json
from pathlib import Path

import pandas as pd

from benchmarks.harness import arguments, new_home, print_heading, print_row


def check_layouts(folder: Path) -> None:
    print_heading("File", "Vehicles", "Total, first and last as expected")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        with new_home() as home:
            home.run("import", folder / name, "--timezone", expected["timezone"])
            rows = pd.read_csv(io.StringIO(home.run("export").output))
        found = (rows["count"].sum(), rows["time"].min()[:16], rows["time"].max()[:16])
        print_row(
            name, int(found[0]), found == tuple(expected[k] for k in ("vehicles", "first", "last"))
        )


def time_imports(dublin: Path) -> None:
    print_heading("File", "Readings", "Time (processor time), memory")
    wide = pd.read_csv(dublin, index_col="time", parse_dates=True).astype("Int32")
    with new_home() as scratch:
        longer, long = scratch.path / "ten years.csv", scratch.path / "a reading to a row.csv"
        for year in range(10):
            wide.shift(-365 * (9 - year), freq="D").to_csv(longer, mode="a", header=not year)
        wide.melt(ignore_index=False, var_name="location", value_name="count").to_csv(long)
        for path, copies in ((dublin, 1), (longer, 10), (long, 1)):
            with new_home() as home:
                run = home.run("import", path)
            print_row(path.name, f"{copies * wide.count().sum():,}", run.cost)


if __name__ == "__main__":
    data = arguments(__doc__).parse_args().data
    check_layouts(data / "layouts")
    time_imports(data / "dublin-2021.csv.gz")
