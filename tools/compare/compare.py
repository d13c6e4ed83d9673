#!/usr/bin/python3
"""Times modalpiano, FluidSynth and the paper's method in turn. tools/compare-speed runs it."""
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
SOUND_FONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
ROUNDS = 5


def run(command: list[str | Path], kernel: str = "") -> str:
    environment = {**os.environ, "MODALPIANO_KERNEL": kernel}
    return subprocess.check_output(command, text=True, env=environment)


def cpu_seconds(command: list[str | Path], kernel: str = "") -> float:
    """User and system time of all the command's threads."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(command, kernel)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def paper_workload(kernel: str) -> float:
    table = run([BUILD / "modalpiano", "bench", "--scene", "paper", "--buffer", "128"], kernel)
    return float(table.splitlines()[-1].split()[1]) / 100


def compare(title: str, contenders: dict[str, Callable[[], float]]) -> None:
    """The first contender is the yardstick. Taking turns spreads any drift over all of them."""
    rounds = [[measure() for measure in contenders.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(column) for column in zip(*rounds)]
    print(title)
    for name, median in zip(contenders, medians):
        print(f"  {name:12}{median:8.4f}{median / medians[0]:7.2f} x", flush=True)


def main() -> None:
    tables = run([BUILD / "modalpiano", "bench", "--scene", "silence", "--seconds", "0.01"])
    kernels = [table.split(",")[0] for table in tables.split("\n\n")][:-1] or ["portable"]
    if os.uname().machine == "x86_64":
        compare("10,000 resonators and four convolutions, CPU seconds a second",
                {"paper's SSE": lambda: float(run([BUILD / "paper"])),
                 **{kernel: partial(paper_workload, kernel) for kernel in kernels}})
    with tempfile.TemporaryDirectory() as scratch:
        wav = Path(scratch) / "out.wav"
        for song in sys.argv[1:]:
            sampler: list[str | Path] = ["fluidsynth", "-niq", "-r", "48000", "-F", wav,
                                         SOUND_FONT, song]
            ours: list[str | Path] = [BUILD / "modalpiano", "render", song, "-o", wav, "--quiet"]
            compare(f"{Path(song).name}, CPU seconds",
                    {"FluidSynth": partial(cpu_seconds, sampler),
                     **{kernel: partial(cpu_seconds, ours, kernel) for kernel in kernels}})


if __name__ == "__main__":
    main()
