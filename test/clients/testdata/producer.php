<?php
// Pushes jobs until stdin closes, and prints those that were acknowledged as JSON.
// phpredis resends nothing, so after an exception the application connects again.
stream_set_blocking(STDIN, false);
$acknowledged = [];
for ($i = 0; fgetc(STDIN) !== false || !feof(STDIN); $i++) {
    try {
        $client ??= connect();
        if ($client->rPush('jobs', "job$i") > 0) {
            $acknowledged[] = "job$i";
        }
    } catch (RedisException) {
        $client = null;
        usleep(20000);
    }
}
echo json_encode(['Acknowledged' => $acknowledged]);
