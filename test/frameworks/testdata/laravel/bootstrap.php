<?php
// Debian ships the framework without a project, so this is the least of one.
require 'Illuminate/autoload.php';

class Job implements Illuminate\Contracts\Queue\ShouldQueue
{
    use Illuminate\Bus\Queueable, Illuminate\Queue\InteractsWithQueue;

    public $backoff = 1;

    public function __construct(public string $name, public int $tries)
    {
    }

    public function handle()
    {
        $fails = (str_starts_with($this->name, 'retried') && $this->attempts() == 1)
            || (str_starts_with($this->name, 'failing') && !file_exists('mended'));
        $run = sprintf("%s %s %.0f\n", $this->name, $fails ? 'failed' : 'done', microtime(true) * 1000);
        file_put_contents('runs', $run, FILE_APPEND);
        if ($fails) {
            throw new RuntimeException($this->name);
        }
    }
}

class Kernel extends Illuminate\Foundation\Console\Kernel
{
}

foreach (['app', 'bootstrap/cache'] as $folder) {
    is_dir($folder) || mkdir($folder, recursive: true);
}
touch('failed.sqlite');

$app = new Illuminate\Foundation\Application(__DIR__);
$app->singleton(Illuminate\Contracts\Console\Kernel::class, Kernel::class);
$app->singleton(Illuminate\Contracts\Debug\ExceptionHandler::class, Illuminate\Foundation\Exceptions\Handler::class);

return $app->make(Illuminate\Contracts\Console\Kernel::class);
