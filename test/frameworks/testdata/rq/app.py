# The application: it answers the requests that application_test.go describes.
import sys
from datetime import datetime, timezone

from redis import Redis
from rq import Queue, Retry, Worker

import jobs
import settings

queue = Queue(connection=getattr(settings, "Connection", Redis).from_url(settings.REDIS_URL))


def push(name, due):
    retry = Retry(max=1, interval=1) if name.startswith("retried") else None
    if int(due):
        queue.enqueue_at(datetime.fromtimestamp(int(due), timezone.utc), jobs.run, name)
    else:
        queue.enqueue(jobs.run, name, retry=retry)


def sizes():
    registries = queue.scheduled_job_registry, queue.started_job_registry, queue.failed_job_registry
    return " ".join(str(part.count) for part in (queue, *registries))


def workers():
    return str(len(Worker.all(queue=queue)))


def retry():
    for job_id in queue.failed_job_registry.get_job_ids():
        queue.failed_job_registry.requeue(job_id)


def clear():
    queue.empty()
    for job_id in queue.scheduled_job_registry.get_job_ids():
        queue.scheduled_job_registry.remove(job_id, delete_job=True)


for line in sys.stdin:
    request, *arguments = line.split()
    try:
        print(globals()[request](*arguments) or "ok", flush=True)
    except Exception as error:
        print("error", repr(error), flush=True)
