"""A stand-in for flux submit, flux jobs and flux cancel, after the manual pages of flux-core."""

import argparse
import os
import sys
import time
from types import SimpleNamespace

import cluster

STATES = {"pending": "SCHED", "held": "SCHED", "running": "RUN"}
FATES = {"cancelled": ("CANCELED", "cancel"), "timeout": ("TIMEOUT", "timeout")}
DIGITS = "123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ".translate(str.maketrans("", "", "IO")) + "abcdefghijkmnopqrstuvwxyz"


def f58(number):
    prefix = "f" if "FLUX_F58_FORCE_ASCII" in os.environ else "\u0192"
    return prefix + DIGITS[number // 58] + DIGITS[number % 58]


def seconds(text):
    return float(text[:-1]) * {"s": 1, "m": 60, "h": 3600}[text[-1]]


def submit(arguments):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    for name in "job-name cc ntasks cwd cores-per-task gpus-per-task time-limit queue requires signal begin-time bank urgency".split():
        parser.add_argument("--" + name)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    flags = parser.parse_args(arguments)
    if (flags.queue or "main") not in cluster.QUEUES:
        cluster.refuse(f"flux-submit: ERROR: Invalid queue '{flags.queue}' specified")
    ends = [int(end) for end in flags.cc.split("-")] if flags.cc else None
    if ends and len(ends) == 2 and ends[0] >= ends[1]:
        cluster.refuse("flux-submit: ERROR: --cc: Invalid argument")
    status = 0
    for copy in range(ends[0], ends[-1] + 1) if ends else [None]:
        if cluster.is_full(1):
            print(f"cc={copy}: " * bool(ends) + "user has max active jobs", file=sys.stderr)
            status = 1
            continue
        fill = (lambda text: text.format(cc=copy)) if ends else str
        number = cluster.submit(
            fill(flags.job_name),
            [fill(word) for word in flags.command],
            [None],
            lambda number, _: {**os.environ, "FLUX_JOB_ID": f58(number), **({"FLUX_JOB_CC": str(copy)} if ends else {})},
            start=time.time() + seconds(flags.begin_time) if flags.begin_time else 0,
            seconds=seconds(flags.time_limit or "0s"),
            held=flags.urgency == "hold",
            warning=seconds(flags.signal.removeprefix("URG@")) if flags.signal else None,
        )
        print(f58(number))
    sys.exit(status)


def jobs(arguments):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    for name in "since count color format".split():
        parser.add_argument("--" + name)
    parser.add_argument("--no-header", action="store_true")
    flags = parser.parse_args(arguments)
    for line in cluster.lines():
        result, exception = FATES.get(line.get("fate"), ("FAILED" if line.get("status") else "COMPLETED", ""))
        if flags.since or line["state"] != "ended":
            print(
                flags.format.format(
                    id=SimpleNamespace(f58=f58(line["number"])),
                    status=STATES.get(line["state"], result),
                    returncode=line.get("status", -128) if line["state"] == "ended" else "",
                    urgency=0 if line["state"] == "held" else 16,
                    exception=SimpleNamespace(type=exception),
                    sched=SimpleNamespace(reason_pending=""),
                    name=line["name"],
                )
            )


def cancel(arguments):
    if not all([cluster.cancel(58 * DIGITS.index(text[1]) + DIGITS.index(text[2])) for text in arguments]):
        cluster.refuse("flux-cancel: ERROR: job is inactive")


cluster.main({"flux": lambda arguments: {"submit": submit, "jobs": jobs, "cancel": cancel}[arguments[0]](arguments[1:])})
