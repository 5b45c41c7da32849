"""Times the installed arcpath beside an earlier release, taking turns in one run.

python -m benchmarks.releases a24e27a
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.release_jobs import GROUPS
from benchmarks.timing import duration, table

CHECKOUT = Path(__file__).resolve().parent.parent
Pair = tuple[float, float]


def built_release(release: str) -> Path:
    """Return a folder that holds the release's package, building it the first time."""
    if Path(release, "arcpath").is_dir():
        return Path(release).resolve()
    folder = CHECKOUT / "build" / "releases" / release
    if not folder.exists():
        source = f"git+{CHECKOUT.as_uri()}@{release}"
        install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, source]
        subprocess.run(install, check=True, stdout=sys.stderr)
    return folder


class Side:
    """A process that times jobs with one build of arcpath."""

    def __init__(self, package_folder: Path | None) -> None:
        # The folder comes before the checkout, which has an `arcpath` too.
        folders = [str(folder) for folder in (package_folder, CHECKOUT) if folder]
        start = f"import sys; sys.path[:0] = {folders}; from benchmarks.release_jobs import serve"
        self.process = subprocess.Popen(
            [sys.executable, "-c", f"{start}; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )

    def ask(self, kind: str, name: str) -> Any:
        print(json.dumps([kind, name]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def timed_pairs(earlier: Path, group: str, starts: int, rounds: int) -> dict[str, list[Pair]]:
    """Return, for each job, its times then and now, each pair taken one right after the other.

    Where its memory happens to lie can change a process's speed by several per cent for as long
    as it runs, so each side is started several times.
    """
    pairs: dict[str, list[Pair]] = {}
    for _ in range(starts):
        then, now = Side(earlier), Side(None)
        labels, _ = then.ask("group", group), now.ask("group", group)
        for label in labels * rounds:
            pairs.setdefault(label, []).append((then.ask("job", label), now.ask("job", label)))
        then.process.communicate()
        now.process.communicate()
    return pairs


def row(label: str, pairs: list[Pair]) -> list[str]:
    """The ratio is the median of the pairs', since a slow spell hits both halves of a pair."""
    ratio = statistics.median(now / then for then, now in pairs)
    return [label, *(duration(min(times)) for times in zip(*pairs, strict=True)), f"{ratio:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.releases", description=__doc__)
    parser.add_argument("release", help="a commit, or a folder that holds a built `arcpath`")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--starts", type=int, default=3, help="how often each side is started")
    parser.add_argument("--rounds", type=int, default=3, help="the turns that a job gets in each")
    args = parser.parse_args()
    earlier = built_release(args.release)
    if hasattr(os, "sched_setaffinity"):  # Virtual cores can differ in speed, so both share one.
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    rows = [
        row(label, pairs)
        for group in args.only
        for label, pairs in timed_pairs(earlier, group, args.starts, args.rounds).items()
    ]
    print(table(["Work", args.release, "Now", "Now / then"], rows))


if __name__ == "__main__":
    main()
