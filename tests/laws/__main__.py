"""Hold a range of random studies to the laws, and list the breaches by law.

python -m tests.laws 0 200
python -m tests.laws 137 --only it_runs
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "support"))

import calib
from tests.laws.registry import hold, laws


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("stop", type=int, nargs="?", help="the seed before which to stop")
    parser.add_argument("--step", type=int, default=1, help="10 takes one seed of each family")
    titles = [one.title for one in laws()]
    parser.add_argument("--only", nargs="+", choices=titles, metavar="TITLE", help="on every study")
    parser.add_argument("--out", type=Path, help="for the files of studies that break a law")
    asked = parser.parse_args()
    folder = asked.out or Path(tempfile.mkdtemp(prefix="laws-"))
    seeds, by_law = range(asked.first, asked.stop or asked.first + 1, asked.step), defaultdict(list)
    print(f"Testing {Path(calib.__file__).resolve().parent}")
    for seed in seeds:
        breaches = hold(seed, folder, asked.only)
        for one in breaches:
            print(one, flush=True)
            by_law[one.law, one.title].append(seed)
        if not breaches:
            shutil.rmtree(folder / str(seed))
    print(f"\n{len(seeds)} studies in {time.process_time():.0f} s of CPU")
    for (name, title), broken in sorted(by_law.items()):
        print(f"{name}, {title}: {len(broken)}, by the seeds {' '.join(map(str, broken))}")
    return bool(by_law)


if __name__ == "__main__":
    sys.exit(main())
