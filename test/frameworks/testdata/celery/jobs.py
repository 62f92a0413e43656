import os
import time

from celery import Celery

app = Celery("jobs")
app.config_from_object("celeryconfig")
# By default, a task that was handed to a connection which broke waits for an hour.
app.conf.broker_transport_options["visibility_timeout"] = 30


@app.task(bind=True)
def run(self, name):
    retried = name.startswith("retried") and self.request.retries == 0
    fails = retried or (name.startswith("failing") and not os.path.exists("mended"))
    with open("runs", "a") as runs:
        runs.write(f"{name} {'failed' if fails else 'done'} {time.time() * 1000:.0f}\n")
    if retried:
        raise self.retry(countdown=1)
    if fails:
        raise RuntimeError(name)
    return name
