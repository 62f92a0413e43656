# The application: it answers the requests that application_test.go describes.
import sys
from datetime import datetime, timezone

from jobs import app, run

# Celery keeps no list of failed tasks, only each one's result.
failing = {}


def push(name, due):
    eta = datetime.fromtimestamp(int(due), timezone.utc) if int(due) else None
    result = run.apply_async([name], eta=eta)
    if name.startswith("failing"):
        failing[name] = result


def sizes():
    # Workers hold delayed tasks, unacknowledged, until they are due.
    with app.connection_for_write() as connection:
        channel = connection.default_channel
        ready, held = channel.client.llen("celery"), channel.client.hlen(channel.unacked_key)
    return f"{ready} 0 {held} {sum(result.failed() for result in failing.values())}"


def workers():
    return str(len(app.control.inspect(timeout=5, limit=1).stats() or {}))


def retry():
    for name in failing:
        failing[name] = run.delay(name)
        assert failing[name].get(timeout=50) == name


def clear():
    app.control.purge()


for line in sys.stdin:
    request, *arguments = line.split()
    try:
        print(globals()[request](*arguments) or "ok", flush=True)
    except Exception as error:
        print("error", repr(error), flush=True)
