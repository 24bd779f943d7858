"""A stand-in for qsub, qselect, qstat and qdel, after the manual pages of OpenPBS."""

import getopt
import os
import re
import sys
import time

import cluster

ID = re.compile(r"(\d+)(?:\[([\d-]*)])?\.server")
STATES = {"pending": "Q", "held": "H", "running": "R"}

# With a history, the stand-in keeps its last words to itself, so that a test shows which was read.
HISTORY = os.environ.get("STAND_IN_HISTORY") != "off"


def qsub(arguments):
    pairs, _ = getopt.getopt(arguments, "a:A:C:fhj:J:l:m:M:N:o:P:q:r:S:VW:")
    flags = dict(pairs)
    resources = dict(value.split("=", 1) for flag, value in pairs if flag == "-l")
    if not re.fullmatch(r"\d+(:\w+=\w+)*", resources.get("select", "1")):
        cluster.refuse("qsub: Illegal attribute or resource value Resource_List.select", 166)
    if flags.get("-q", "main") not in cluster.QUEUES:
        cluster.refuse("qsub: Unknown queue", 170)
    indices = [None]
    if "-J" in flags:
        first, last = map(int, flags["-J"].split("-"))
        if first >= last:
            cluster.refuse("qsub: illegal -J value", 2)
        if flags.get("-r") == "n":
            cluster.refuse("qsub: cannot submit non-rerunable Array Job", 2)
        indices = range(first, last + 1)
        if flags.get("-q") == "short" and len(indices) > 2:
            cluster.refuse("qsub: Array job exceeds server or queue size limit", 235)
    if os.path.exists(cluster.ROOT / "disabled"):
        cluster.refuse("qsub: Queue is not enabled", 174)
    if re.search(r"ncpus=\d{3}", resources.get("select", "")):
        cluster.refuse("qsub: would exceed per-user limit on resource ncpus in complex", 38)
    if cluster.is_full(len(indices)):
        cluster.refuse("qsub: would exceed complex's per-user limit", 38)
    hours, minutes, seconds = map(int, resources.get("walltime", "0:0:0").split(":"))
    # A job starts in a login shell, which sets its own PATH.
    inherited = {**(os.environ if "-V" in flags else {}), "PATH": "/usr/bin:/bin"}
    number = cluster.submit(
        flags["-N"],
        [flags.get("-S", "/bin/sh"), "-c", sys.stdin.read()],
        indices,
        lambda number, index: {
            **inherited,
            "PBS_JOBID": job_id(number, index),
            **({} if index is None else {"PBS_ARRAY_INDEX": str(index)}),
        },
        start=time.mktime(time.strptime(flags["-a"], "%Y%m%d%H%M.%S")) if "-a" in flags else 0,
        seconds=3600 * hours + 60 * minutes + seconds,
        held="-h" in flags,
        epilogue=lambda line: stage_out(flags["-o"], line),
    )
    print(job_id(number, "" if "-J" in flags else None))


def stage_out(path, line):
    with open(path.replace("^array_index^", str(line["index"])), "w") as output:
        if line.get("fate") == "timeout" and not HISTORY:
            print("=>> PBS: job killed: walltime 4 exceeded limit 3", file=output)
        if os.path.exists(cluster.ROOT / "out-of-memory"):
            print("Cgroup mem limit exceeded: oom-kill:constraint=CONSTRAINT_MEMCG", file=output)


def job_id(number, index):
    return f"{number}.server" if index is None else f"{number}[{index}].server"


def qselect(arguments):
    getopt.getopt(arguments, "u:")
    live = [line for line in cluster.lines() if line["state"] != "ended"]
    for text in dict.fromkeys(job_id(line["number"], None if line["index"] is None else "") for line in live):
        print(text)


def qstat(arguments):
    pairs, ids = getopt.getopt(arguments, "Bftx")
    flags = dict(pairs)
    if "-B" in flags:
        print("Server: server\n    server_state = Active\n    max_array_size = 30\n")
    if "-x" in flags and not HISTORY:
        cluster.refuse("qstat: PBS is not configured to maintain job history")
    status = 0
    show = show_in_full if "-f" in flags else show_in_short
    if "-f" in flags and "-t" in flags:
        (cluster.ROOT / "listed-indices-in-full").touch()
    for text in ids:
        lines = cluster.lines(ID.fullmatch(text)[1])
        over = all(line["state"] == "ended" for line in lines)
        if over and "-x" not in flags:
            print(f"qstat: {text} Job has finished, use -x or -H to obtain historical job information", file=sys.stderr)
            status = 35
            continue
        is_array = lines[0]["index"] is not None
        if is_array:
            show(text, Job_Name=lines[0]["name"], job_state="F" if over else "H" if lines[0]["state"] == "held" else "B", array="True")
        for line in lines if "-t" in flags or not is_array else []:
            state = STATES.get(line["state"], "F" if over else "X")
            show(job_id(line["number"], line["index"]), Job_Name=line["name"], job_state=state, **exit_status(line))
    sys.exit(status)


def exit_status(line):
    if "status" not in line:
        return {}
    if line.get("fate") == "timeout":
        return {"Exit_status": -29}
    return {"Exit_status": line["status"] if line["status"] >= 0 else 256 - line["status"]}


def show_in_short(text, Job_Name, job_state, **others):
    print(f"{text:17.17} {Job_Name:16.16} {'user':16} {0:8} {job_state} main")


def show_in_full(text, **attributes):
    print("Job Id: " + text)
    for name, value in attributes.items():
        print("\n\t".join(re.findall(".{1,78}", f"    {name} = {value}")))
    print()


def qdel(arguments):
    if not all([cluster.cancel(*ID.fullmatch(text).groups()) for text in arguments]):
        cluster.refuse("qdel: Job has finished", 35)


cluster.main({"qsub": qsub, "qselect": qselect, "qstat": qstat, "qdel": qdel})
