# Prometheus alert rules for raftlist. docs/monitoring.md says what to do about each.
# Scrape each cluster under a job of its own whose name begins with "raftlist".
groups:
  - name: raftlist
    rules:
      - alert: RaftlistNodeDown
        expr: up{job=~"raftlist.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      # This rests on "up", so that it also fires when no node reports anything.
      - alert: RaftlistUnavailable
        expr: count by (job) (up{job=~"raftlist.*"}) unless on (job) (raftlist_ready == 1)
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No node of {{ $labels.job }} can serve commands."

      - alert: RaftlistCommitsStalled
        expr: max by (job) (raftlist_commits_stalled) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} has a leader, but writes wait and nothing commits."

      - alert: RaftlistMemberStuck
        expr: max by (job, member) (raftlist_member_stuck) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} of {{ $labels.job }} answers, but gains nothing."

      - alert: RaftlistLinkFailed
        expr: max by (job, from, to) (raftlist_link_failed) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "In {{ $labels.job }}, {{ $labels.from }} cannot reach {{ $labels.to }}."

      - alert: RaftlistNodeNotReady
        expr: raftlist_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs, but reaches no leader."

      - alert: RaftlistVoterUnreachable
        expr: raftlist_voters_reachable < raftlist_voters and on (job, instance) raftlist_role{role="leader"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The leader of {{ $labels.job }} cannot reach every voter."

      - alert: RaftlistFrequentElections
        expr: max by (job) (increase(raftlist_elections_total[15m])) > 6
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} keeps changing its leader."

      - alert: RaftlistNodeLagging
        expr: raftlist_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not catching up."

      - alert: RaftlistSlowCommits
        expr: histogram_quantile(0.99, rate(raftlist_commit_duration_seconds_bucket[5m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Writes through {{ $labels.instance }} are slow."

      - alert: RaftlistSlowDisk
        expr: histogram_quantile(0.99, rate(raftlist_sync_duration_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The disk of {{ $labels.instance }} is slow to sync."

      - alert: RaftlistWritesInDoubt
        expr: increase(raftlist_errors_total{error="UNKNOWN"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not tell clients whether their writes took effect."

      - alert: RaftlistMemoryNearlyFull
        expr: max by (job) (raftlist_data_bytes / (raftlist_data_limit_bytes > 0)) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The data of {{ $labels.job }} is past 80% of --max-memory."

      - alert: RaftlistOutOfMemory
        expr: sum by (job) (increase(raftlist_errors_total{error="OOM"}[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} refuses commands for lack of memory."

      - alert: RaftlistCertificateExpiring
        expr: raftlist_certificate_remaining_seconds / 86400 < 14
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.subject }} in {{ $labels.flag }} of {{ $labels.instance }} has {{ printf "%.0f" $value }} days left.'

      - alert: RaftlistCredentialsStale
        expr: raftlist_credentials_stale == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not reload its credentials."

      # A new snapshot is written beside the old ones, while the log goes on growing.
      - alert: RaftlistDiskNearlyFull
        expr: raftlist_disk_free_bytes < 2 * raftlist_data_bytes + 2^30
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is short of disk space, and stops if it runs out."

      - alert: RaftlistClientsNearLimit
        expr: raftlist_clients_connected > 0.9 * raftlist_clients_limit
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is past 90% of --max-clients."

      # A node forgets the time when it restarts, so this looks back. The threshold
      # suits hourly backups, and "for" gives a new cluster time for its first.
      - alert: RaftlistBackupTooOld
        expr: time() - max by (job) (max_over_time(raftlist_last_backup_timestamp_seconds[2h])) > 2 * 3600
        for: 90m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} has no recent backup."

      # The rules below need --queue-metrics. They treat a list as dead
      # letters if its name has the word dead, dlq or failed, as in mail:dead, and
      # they pass over a node without a leader, whose copy of the data stands still.
      - alert: RaftlistOldJob
        expr: |
          max by (job, db, queue) (
            raftlist_queue_oldest_job_age_seconds{queue!~"(?i)(.*[:._-])?(dead([-_]?letters?)?|dlq|failed)([:._-].*)?"}
            and on (job, instance) raftlist_ready == 1
          ) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A job in {{ $labels.queue }} has waited {{ $value | humanizeDuration }}."

      - record: job_db_queue:raftlist_dead_letters:max
        expr: |
          max by (job, db, queue) (
            raftlist_queue_jobs{state="ready", queue=~"(?i)(.*[:._-])?(dead([-_]?letters?)?|dlq|failed)([:._-].*)?"}
            and on (job, instance) raftlist_ready == 1
          )

      # A list that did not exist had no letters, provided that queues were being reported.
      - alert: RaftlistDeadLettersGrowing
        expr: |
          job_db_queue:raftlist_dead_letters:max - (
            job_db_queue:raftlist_dead_letters:max offset 15m
            or (0 * job_db_queue:raftlist_dead_letters:max and on (job)
              (raftlist_queues_matched offset 15m and on (job, instance) raftlist_ready offset 15m == 1))
          ) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.queue }} has gained {{ $value }} dead letters in 15 minutes."
