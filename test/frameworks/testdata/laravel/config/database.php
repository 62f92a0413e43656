<?php

return [
    'default' => 'sqlite',
    'connections' => ['sqlite' => ['driver' => 'sqlite', 'database' => base_path('failed.sqlite')]],
    'redis' => (require base_path('settings.php'))['redis'],
];
