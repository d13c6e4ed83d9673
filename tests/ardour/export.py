#!/usr/bin/env python3
"""export.py PROGRAM PLUGIN_ID TYPE [PIANO PLACE]

Has Ardour export a pedalled phrase through the plug-in, and compares that with `PROGRAM render`.
It works in the current folder, which should be empty. With a PIANO, a copy of that file is chosen
at PLACE in the plug-in's list, and is removed once the session has been saved.
"""
import array
import math
import os
import shutil
import struct
import subprocess
import sys
import xml.etree.ElementTree as xml
from pathlib import Path

RATE_HZ = 48000
TICKS_PER_S = 3000  # at 120 quarter notes a minute; a block is four ticks
BEATS_PER_S = 3840  # in Ardour's unit
SUPERCLOCKS_PER_S = 282240000
LENGTH_S = 3
PHRASE = [(0.25, 0x90, 48, 90), (0.5, 0xB0, 64, 127), (0.75, 0x80, 48, 64), (1, 0x90, 69, 100),
          (1.25, 0x80, 69, 64), (1.5, 0xB0, 64, 55), (2, 0xB0, 64, 0)]

# Open strings wake on a cycle of eight blocks, and Ardour's pre-roll may end at any of them.
BLOCK_FRAMES = 64
CYCLE_BLOCKS = 8
EXPORT_TRIES = 4


def write_phrase(path: Path, delay_frames: int) -> None:
    track = b""
    last = -delay_frames * TICKS_PER_S // RATE_HZ
    for time_s, *message in PHRASE:
        delta = round(time_s * TICKS_PER_S) - last
        track += bytes([0x80 | delta >> 7, delta & 0x7F, *message])
        last += delta
    track += b"\0\xff\x2f\0"
    header = struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, TICKS_PER_S // 2, b"MTrk", len(track))
    path.write_bytes(header + track)


def add(session: xml.ElementTree, parent: str, tag: str, attributes: dict[str, str]) -> None:
    element = session.find(parent)
    assert element is not None, f"the session has no {parent}"
    xml.SubElement(element, tag, attributes)


def put_on_track(phrase: Path, folder: Path) -> None:
    """Ardour's scripts cannot import a file, so the region is written into the session."""
    shutil.copy(phrase, folder / "interchange/session/midifiles")
    session = xml.parse(folder / "session.ardour")
    add(session, "Sources", "Source", {"name": phrase.name, "type": "midi", "id": "90001"})
    add(session, "Playlists/Playlist", "Region", {
        "name": "phrase", "type": "midi", "id": "90002", "start": "b0", "opaque": "1",
        "length": f"b{LENGTH_S * BEATS_PER_S}@b0", "source-0": "90001", "master-source-0": "90001"})
    add(session, "Locations", "Location", {
        "name": "session", "id": "90003", "start": "a0", "end": f"a{LENGTH_S * SUPERCLOCKS_PER_S}",
        "flags": "IsSessionRange", "locked": "0"})
    session.write(folder / "session.ardour")


def read_floats(path: str, first_frame: int) -> list[float]:
    data = Path(path).read_bytes()
    start = data.index(b"data") + 8 + first_frame * 2 * 4
    return list(array.array("f", data[start:start + LENGTH_S * RATE_HZ * 2 * 4]))


def run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, timeout=45)
    if done.returncode < 0:
        raise ChildProcessError(f"{command[0]} crashed:\n{done.stdout}{done.stderr}")
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")


def ardour(tool: str) -> str:
    names = (f"ardour{version}-{tool}" for version in range(7, 10))
    return next(filter(shutil.which, names))


def export(folder: Path) -> list[float]:
    run(ardour("export"), "-b", "float", "-o", str(Path("export.wav").absolute()), str(folder),
        "session")
    return read_floats("export.wav", 0)


def squared_error(render: list[str], exported: list[float], delay_frames: int) -> float:
    write_phrase(Path("late.mid"), delay_frames)
    run(*render, "late.mid", "-o", "render.wav", "--bits", "float", "--tail", "2")
    rendered = read_floats("render.wav", delay_frames)
    assert len(exported) == len(rendered) == LENGTH_S * RATE_HZ * 2, "a sound is too short"
    return sum((x - y) ** 2 for x, y in zip(exported, rendered))


def matches(render: list[str], exported: list[float], kind: str) -> bool:
    energy = sum(x * x for x in exported) + 1e-30
    level_db = 10 * math.log10(energy / len(exported))
    error = min(squared_error(render, exported, i * BLOCK_FRAMES) for i in range(CYCLE_BLOCKS))
    error_db = 10 * math.log10(error / energy + 1e-30)
    print(f"{kind} in Ardour: {level_db:.1f} dBFS, and {error_db:.0f} dB from the render")
    return -40 < level_db < -15 and error_db < -60


def main() -> None:
    program, plugin, kind, *chosen = sys.argv[1:]
    render = [program, "render"]
    own_piano = Path(os.environ["XDG_CONFIG_HOME"], "modalpiano/presets/own.piano")
    if chosen:
        own_piano.parent.mkdir(parents=True)
        shutil.copy(chosen[0], own_piano)
        render += ["--preset", chosen[0]]
    folder = Path("session").absolute()
    write_phrase(Path("phrase.mid"), 0)
    run(ardour("lua"), str(Path(__file__).with_name("new_session.lua")), str(folder), plugin, kind,
        *chosen[1:])
    own_piano.unlink(missing_ok=not chosen)
    put_on_track(Path("phrase.mid"), folder)
    # Ardour's exporter at times hangs or corrupts its heap, even with its own synthesizer, or
    # starts its blocks 16 frames off. A plug-in that always went wrong would still fail.
    for _ in range(EXPORT_TRIES):
        try:
            if matches(render, export(folder), kind):
                return
        except (subprocess.TimeoutExpired, ChildProcessError) as failure:
            print(failure)
    sys.exit(f"none of Ardour's {EXPORT_TRIES} exports matches the render")


if __name__ == "__main__":
    main()
