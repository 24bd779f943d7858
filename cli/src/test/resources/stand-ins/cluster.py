"""What the stand-ins for PBS, LSF and Flux share: a queue in a folder, whose jobs are real processes.

A job is a folder under $STAND_IN, and has a shepherd process until its last index has ended.
"""

import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(os.environ["STAND_IN"])
QUEUES = ("main", "short")


def refuse(message, status=1):
    print(message, file=sys.stderr)
    sys.exit(status)


def write(path, value):
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(value))
    draft.rename(path)


def submit(name, command, indices, variables, *, start=0, seconds=None, throttle=None, held=False, warning=None, epilogue=None):
    """Queues a job and returns its number. `variables` gives those of an index, which is None outside an array."""
    for number in itertools.count(1):
        folder = ROOT / str(number)
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    lines = [dict(number=number, name=name, index=index, state="held" if held else "pending") for index in indices]
    write(folder / "lines", lines)
    sys.stdout.flush()
    if os.fork() == 0:
        os.setsid()
        os.chdir("/")
        for descriptor in range(3):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
        shepherd(folder, lines, command, variables, start, seconds, throttle or len(lines), warning, epilogue)
        os._exit(0)
    return number


def shepherd(folder, lines, command, variables, start, seconds, throttle, warning, epilogue):
    running = {}
    while any(line["state"] != "ended" for line in lines) and folder.exists():
        before = json.dumps(lines)
        for line in lines:
            index = line["index"]
            cancelled = (folder / f"cancel-{index}").exists()
            if line["state"] == "running":
                process, began = running[index]
                left = seconds - (time.time() - began) if seconds else float("inf")
                if process.poll() is not None:
                    line.update(state="ended", status=running.pop(index)[0].returncode)
                    if epilogue:
                        with contextlib.suppress(OSError):
                            epilogue(line)
                elif (cancelled or left < 0) and "fate" not in line:
                    line["fate"] = "cancelled" if cancelled else "timeout"
                    os.killpg(process.pid, signal.SIGTERM)
                elif warning and left < warning:
                    os.killpg(process.pid, signal.SIGURG)
            elif line["state"] != "ended" and cancelled:
                line.update(state="ended", fate="cancelled")
            elif line["state"] == "pending" and time.time() >= start and len(running) < throttle:
                environment = variables(line["number"], index)
                running[index] = subprocess.Popen(command, env=environment, start_new_session=True), time.time()
                line["state"] = "running"
        if json.dumps(lines) != before:
            write(folder / "lines", lines)
        time.sleep(0.05)


def lines(number=None):
    files = sorted(ROOT.glob(f"{number or '*'}/lines"), key=lambda file: int(file.parent.name))
    return [line for file in files for line in json.loads(file.read_text())]


def cancel(number, span=None):
    """Takes `3` or `3-5` for some indices. Returns whether there was anything to cancel."""
    ends = [int(end) for end in span.split("-")] if span else None
    chosen = [
        line for line in lines(number)
        if line["state"] != "ended" and (not ends or (line["index"] is not None and ends[0] <= line["index"] <= ends[-1]))
    ]
    for line in chosen:
        (ROOT / str(number) / f"cancel-{line['index']}").touch()
    return bool(chosen)


def is_full(wanted):
    most = int(os.environ.get("STAND_IN_MOST_JOBS", 1 << 30))
    return sum(line["state"] != "ended" for line in lines()) + wanted > most


def main(commands):
    commands[sys.argv[1]](sys.argv[2:])
