"""Small cases, where starting the program is most of the work."""

from benchmarks.measure import against, gridrel, header, row

TARGETS_S = {"--help": 0.4, "assess rbts": 2, "assess rts79": 3}


def run(cases):
    header("Small cases", "Command", "Time", "Target")
    for command, target_s in TARGETS_S.items():
        seconds = gridrel(*command.split(), repeats=5).seconds
        row(f"`gridrel {command}`", f"{seconds:.2f} s", against(seconds, target_s))
