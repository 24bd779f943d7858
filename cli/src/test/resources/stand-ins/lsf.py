"""A stand-in for bsub, bjobs, bkill and bparams, after the command reference of LSF 10."""

import argparse
import os
import re
import sys
import time

import cluster

STATES = {"pending": "PEND", "held": "PSUSP", "running": "RUN"}
REASONS = {
    "cancelled": "TERM_OWNER: job killed by owner",
    "timeout": "TERM_RUNLIMIT: job killed after reaching LSF run time limit",
}


def parse(arguments, valued, bare):
    parser = argparse.ArgumentParser(allow_abbrev=False, add_help=False)
    for name in valued.split():
        parser.add_argument("-" + name)
    for name in bare.split():
        parser.add_argument("-" + name, action="store_true")
    return parser.parse_args(arguments)


def bsub(arguments):
    flags = parse(arguments, "J o n R M gpu W q P wa wt b u", "rn H B N Ne")
    if (flags.q or "main") not in cluster.QUEUES:
        cluster.refuse(f"{flags.q}: No such queue. Job not submitted.", 255)
    name, first, last, throttle = re.fullmatch(r"(.*?)(?:\[(\d+)-(\d+)](?:%(\d+))?)?", flags.J).groups()
    if first == "0":
        cluster.refuse("Bad job name. Job not submitted.", 255)
    indices = range(int(first), int(last) + 1) if first else [None]
    while cluster.is_full(len(indices)):
        print("User <you>: Pending job threshold reached. Retrying in 60 seconds...", file=sys.stderr, flush=True)
        time.sleep(60)
    script = sys.stdin.read()
    number = cluster.submit(
        name,
        [re.match(r"#!(\S+)|", script)[1] or "/bin/sh", "-c", script],
        indices,
        lambda number, index: {**os.environ, "LSB_JOBID": str(number), "LSB_JOBINDEX": str(index or 0)},
        start=time.mktime(time.strptime(flags.b, "%Y:%m:%d:%H:%M")) if flags.b else 0,
        seconds=60 * int(flags.W or 0),
        throttle=int(throttle or 0),
        held=flags.H,
        warning=60 * int(flags.wt) if flags.wa == "URG" else None,
    )
    print(f"Job <{number}> is submitted to {'' if flags.q else 'default '}queue <{flags.q or 'main'}>.")


def bjobs(arguments):
    flags = parse(arguments, "u o", "a noheader")
    *fields, delimiter = flags.o.split()
    lines = [line for line in cluster.lines() if flags.a or line["state"] != "ended"]
    if not lines:
        cluster.refuse("No job found", 255)
    for line in lines:
        status = line.get("status", 0)
        values = {
            "jobid": line["number"],
            "jobindex": line["index"] or 0,
            "stat": STATES.get(line["state"], "EXIT" if status or "fate" in line else "DONE"),
            "exit_code": (128 - status if status < 0 else status) or "-",
            "exit_reason": REASONS.get(line.get("fate"), "-"),
            "pend_reason": "New job is waiting for scheduling;" if line["state"] == "pending" else "-",
            "job_name": line["name"] + (f"[{line['index']}]" if line["index"] else ""),
        }
        print(re.fullmatch("delimiter='(.)'", delimiter)[1].join(str(values[field]) for field in fields))


def bkill(arguments):
    if not all([cluster.cancel(*re.fullmatch(r"(\d+)(?:\[([\d-]+)])?", text).groups()) for text in arguments]):
        cluster.refuse("Job has already finished", 255)


def bparams(arguments):
    parse(arguments, "", "a")
    print("lsb.params configuration\n\tMAX_JOB_ARRAY_SIZE = 30\n\tMAX_PEND_JOBS = 2147483647")


cluster.main({"bsub": bsub, "bjobs": bjobs, "bkill": bkill, "bparams": bparams})
