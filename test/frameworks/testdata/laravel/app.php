<?php
// The application: it answers the requests that application_test.go describes.
$kernel = require __DIR__.'/bootstrap.php';
$kernel->bootstrap();

app('db')->statement('create table if not exists failed_jobs
    (id integer primary key, uuid, connection, queue, payload, exception, failed_at)');

$artisan = function (string $command) use ($kernel) {
    if ($kernel->call($command) != 0) {
        throw new RuntimeException($kernel->output());
    }
};
$requests = [
    'push' => function ($name, $due) {
        $job = new Job($name, str_starts_with($name, 'failing') ? 1 : 5);
        $due ? app('queue')->later(new DateTime("@$due"), $job) : app('queue')->push($job);
    },
    'sizes' => function () {
        $all = app('queue')->size();
        $delayed = app('redis')->zcard('queues:default:delayed');
        $reserved = app('redis')->zcard('queues:default:reserved');

        return implode(' ', [$all - $delayed - $reserved, $delayed, $reserved, count(app('queue.failer')->all())]);
    },
    'retry' => fn () => $artisan('queue:retry all'),
    'clear' => function () use ($artisan) {
        // The cache has a database of its own, so clearing it must leave the jobs.
        $before = app('queue')->size();
        $artisan('cache:clear');
        if (app('queue')->size() != $before) {
            throw new RuntimeException('clearing the cache changed the queue');
        }
        $artisan('queue:clear --force');
    },
];

while ($line = fgets(STDIN)) {
    $arguments = explode(' ', trim($line));
    try {
        echo $requests[array_shift($arguments)](...$arguments) ?? 'ok', "\n";
    } catch (Throwable $error) {
        echo 'error ', json_encode($error->getMessage()), "\n";
    }
}
