<?php

return [
    'default' => 'redis',
    'connections' => (require base_path('settings.php'))['connections'],
    'failed' => ['driver' => 'database-uuids', 'database' => 'sqlite', 'table' => 'failed_jobs'],
];
