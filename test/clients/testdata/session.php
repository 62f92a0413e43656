<?php
// Follows the snippet of docs/clients.md, which is the body of connect().

function expect($what, $got, $want) {
    if ($got !== $want) {
        exit("$what gave " . var_export($got, true) . ", want " . var_export($want, true) . "\n");
    }
}

$client = connect();
expect('RPUSH', $client->rPush('jobs', "\x00\xff\r\n", 'b'), 2);
expect('BLPOP', $client->blPop(['jobs'], 1), ['jobs', "\x00\xff\r\n"]);
expect('LPOP of nothing', $client->lPop('missing'), false);
expect('SET', $client->set('lock', 'mine', ['nx', 'ex' => 600]), true);
expect('a second SET NX', $client->set('lock', 'yours', ['nx', 'ex' => 600]), false);
expect('INFO', $client->info()['redis_version'], '7.2.0');
expect('a pipeline', $client->pipeline()->rPush('jobs', 'c')->lLen('jobs')->exec(), [2, 2]);

$client->watch('jobs');
expect('a transaction', $client->multi()->rPush('jobs', 'd')->get('lock')->exec(), [3, 'mine']);

$other = connect();
$client->watch('lock');
$other->del('lock');
expect('a transaction on a changed key', $client->multi()->rPush('jobs', 'e')->exec(), false);

// The library checks a persistent connection before it hands it out again.
$id = $other->rawCommand('CLIENT', 'ID');
unset($other);
expect('CLIENT ID of a reused connection', connect()->rawCommand('CLIENT', 'ID'), $id);

echo "done\n";
