import os
import time

from rq import get_current_job


def run(name):
    first_try = get_current_job().retries_left == 1
    fails = (name.startswith("retried") and first_try) or (name.startswith("failing") and not os.path.exists("mended"))
    with open("runs", "a") as runs:
        runs.write(f"{name} {'failed' if fails else 'done'} {time.time() * 1000:.0f}\n")
    if fails:
        raise RuntimeError(name)
