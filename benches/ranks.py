#!/usr/bin/env python3
"""Estimates the gain from more ranks on a machine with few cores, by ticks in place of time.

    benches/ranks.py --gomt target/release/gomt --ranks 2,4,16,64 FILE…

The system shares the cores evenly among the ranks, so the busiest one's ticks stand for the time that
they would take on a core each. It fails unless every run proves what one rank does.
"""

import argparse
import json
import re
import statistics
import subprocess
from pathlib import Path


def run(gomt: str, ranks: int, file: Path) -> tuple[int, list]:
    """The busiest rank's ticks, and the status and values."""
    command = ["mpiexec", "-n", str(ranks), gomt, "--mpi", "--threads", "1", "--verbose", "--json", str(file)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True)
    counts = re.findall(r"^(?:ticks +|the busiest of the other \d+ ranks: )(\d+)", done.stderr, re.MULTILINE)
    result = json.loads(done.stdout.splitlines()[0])
    return max(map(int, counts)), [result["status"], *(own.get("value") for own in result.get("objectives", []))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gomt", default="gomt", help="a command that was built with the feature `mpi`")
    parser.add_argument("--ranks", default="2,4,16,64")
    parser.add_argument("files", nargs="+", type=Path)
    arguments = parser.parse_args()
    counts = [int(count) for count in arguments.ranks.split(",")]
    gains: dict[int, list[float]] = {count: [] for count in counts}
    print("| file | one rank, million ticks |", *(f"{count} ranks |" for count in counts))
    print("|---|--:|" + "--:|" * len(counts))
    for file in arguments.files:
        alone, expected = run(arguments.gomt, 1, file)
        print(f"| {file.stem} | {alone / 1e6:,.0f} |", end="", flush=True)
        for count in counts:
            busiest, answer = run(arguments.gomt, count, file)
            if answer != expected:
                raise SystemExit(f"\n{count} ranks give {answer}, and one gives {expected}")
            gains[count].append(alone / busiest)
            print(f" {alone / busiest:.1f} |", end="", flush=True)
        print()
    print("| geometric mean | |", *(f"{statistics.geometric_mean(own):.1f} |" for own in gains.values()))


if __name__ == "__main__":
    main()
