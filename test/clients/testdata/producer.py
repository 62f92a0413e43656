# Follows a snippet of docs/clients.md, which defines client. Checks the basics,
# pushes jobs until stdin closes, and prints what it was told as JSON.
import itertools
import json
import select
import sys

import redis

client.rpush("list", b"\x00\xff\r\n")
assert client.blpop("list", 1) == (b"list", b"\x00\xff\r\n")
assert client.lpop("list") is None
assert client.info()["redis_version"] == "7.2.0"
assert "rpush" in client.command()

with client.pipeline() as transaction:
    transaction.watch("watched")
    client.set("watched", "theirs")
    transaction.multi()
    transaction.set("watched", "ours")
    try:
        transaction.execute()
        sys.exit("a transaction on a changed key ran")
    except redis.WatchError:
        assert client.get("watched") == b"theirs"


def push(job):
    client.rpush("jobs", job)
    return [job]


def push_pipelined(job):
    client.pipeline(transaction=False).rpush("jobs", job).rpush("jobs", job + "b").execute()
    return [job, job + "b"]


def push_watched(job):
    with client.pipeline() as transaction:
        transaction.watch("jobs")
        before = transaction.llen("jobs")
        transaction.multi()
        transaction.rpush("jobs", job)
        assert transaction.execute() == [before + 1], "the list changed under WATCH"
    return [job]


acknowledged, failed_pushes = [], []
for i, write in enumerate(itertools.cycle([push, push_pipelined, push_watched])):
    pause = 0
    try:
        acknowledged += write(f"job{i}")
    except (redis.ConnectionError, redis.TimeoutError, redis.WatchError) as error:
        if write is push:
            failed_pushes.append(repr(error))
        pause = 0.02  # Leaves the processor to the node that is starting.
    if select.select([sys.stdin], [], [], pause)[0]:
        break

json.dump({"Acknowledged": acknowledged, "FailedPushes": failed_pushes}, sys.stdout)
