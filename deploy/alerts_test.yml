# Run with `promtool test rules deploy/alerts_test.yml`.
# Each case shows its alert silent at first, then firing.
rule_files: [alerts.yml]
tests:
  - name: a node is down for longer than a restart takes
    interval: 1m
    input_series:
      - {series: 'up{job="raftlist", instance="a"}', values: 1 0x5}
      - {series: 'up{job="raftlist", instance="b"}', values: 1 0 1x4}
      - {series: 'up{job="other", instance="c"}', values: 0x6}
    alert_rule_test:
      - {alertname: RaftlistNodeDown, eval_time: 2m}
      - alertname: RaftlistNodeDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "a does not answer."}

  - name: one ready node is enough, and silence is not
    interval: 1m
    input_series:
      - {series: 'up{job="raftlist", instance="a"}', values: 1x2 0x5}
      - {series: 'up{job="raftlist", instance="b"}', values: 1x8}
      - {series: 'raftlist_ready{job="raftlist", instance="a"}', values: 1x2 stale}
      - {series: 'raftlist_ready{job="raftlist", instance="b"}', values: 0x8}
    alert_rule_test:
      - {alertname: RaftlistUnavailable, eval_time: 2m}
      - alertname: RaftlistUnavailable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: raftlist}
            exp_annotations: {summary: "No node of raftlist can serve commands."}

  - name: nothing commits for longer than a failover takes
    interval: 1m
    input_series:
      - {series: 'raftlist_commits_stalled{job="raftlist", instance="a"}', values: 0 1 0 1x3}
      - {series: 'raftlist_commits_stalled{job="raftlist", instance="b"}', values: 0x6}
    alert_rule_test:
      - {alertname: RaftlistCommitsStalled, eval_time: 2m}
      - alertname: RaftlistCommitsStalled
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: raftlist}
            exp_annotations: {summary: "raftlist has a leader, but writes wait and nothing commits."}

  - name: a member gains nothing for longer than a snapshot takes
    interval: 1m
    input_series:
      - {series: 'raftlist_member_stuck{job="raftlist", instance="a", member="n2"}', values: 0 1x8}
      - {series: 'raftlist_member_stuck{job="raftlist", instance="b", member="n2"}', values: 0 1x8}
      - {series: 'raftlist_member_stuck{job="raftlist", instance="a", member="n3"}', values: 0 1 1 0x6}
    alert_rule_test:
      - {alertname: RaftlistMemberStuck, eval_time: 4m}
      - alertname: RaftlistMemberStuck
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, member: n2}
            exp_annotations: {summary: "n2 of raftlist answers, but gains nothing."}

  - name: a link fails in one direction
    interval: 1m
    input_series:
      - {series: 'raftlist_link_failed{job="raftlist", instance="a", from="n1", to="n2"}', values: 0 1x5}
      - {series: 'raftlist_link_failed{job="raftlist", instance="a", from="n2", to="n1"}', values: 0x6}
    alert_rule_test:
      - {alertname: RaftlistLinkFailed, eval_time: 2m}
      - alertname: RaftlistLinkFailed
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, from: n1, to: n2}
            exp_annotations: {summary: "In raftlist, n1 cannot reach n2."}

  - name: a node is cut off
    interval: 1m
    input_series:
      - {series: 'raftlist_ready{job="raftlist", instance="a"}', values: 1 0x5}
      - {series: 'raftlist_ready{job="raftlist", instance="b"}', values: 1 0 1x4}
    alert_rule_test:
      - {alertname: RaftlistNodeNotReady, eval_time: 2m}
      - alertname: RaftlistNodeNotReady
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "a runs, but reaches no leader."}

  - name: only the leader's view of the voters counts
    interval: 1m
    input_series:
      - {series: 'raftlist_voters{job="raftlist", instance="a"}', values: 3x9}
      - {series: 'raftlist_voters_reachable{job="raftlist", instance="a"}', values: 3 2x8}
      - {series: 'raftlist_role{job="raftlist", instance="a", role="leader"}', values: 1x9}
      - {series: 'raftlist_voters{job="raftlist", instance="b"}', values: 3x9}
      - {series: 'raftlist_voters_reachable{job="raftlist", instance="b"}', values: 2x9}
      - {series: 'raftlist_role{job="raftlist", instance="b", role="leader"}', values: 0x9}
    alert_rule_test:
      - {alertname: RaftlistVoterUnreachable, eval_time: 5m}
      - alertname: RaftlistVoterUnreachable
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "The leader of raftlist cannot reach every voter."}

  - name: a rolling restart is not frequent elections
    interval: 1m
    input_series:
      - {series: 'raftlist_elections_total{job="raftlist", instance="a"}', values: 1x14 2 3 4 4x14 5+1x10}
    alert_rule_test:
      - {alertname: RaftlistFrequentElections, eval_time: 20m}
      - alertname: RaftlistFrequentElections
        eval_time: 42m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist}
            exp_annotations: {summary: "raftlist keeps changing its leader."}

  - name: lag that lasts
    interval: 1m
    input_series:
      - {series: 'raftlist_lag_entries{job="raftlist", instance="a"}', values: 5000x9}
      - {series: 'raftlist_lag_entries{job="raftlist", instance="b"}', values: 5000x3 2x5}
    alert_rule_test:
      - {alertname: RaftlistNodeLagging, eval_time: 4m}
      - alertname: RaftlistNodeLagging
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "a is not catching up."}

  - name: slow commits
    interval: 1m
    input_series:
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="a", le="0.1"}', values: 0x30}
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="a", le="1"}', values: 0+60x30}
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="a", le="+Inf"}', values: 0+60x30}
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="b", le="0.1"}', values: 0+60x30}
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="b", le="1"}', values: 0+60x30}
      - {series: 'raftlist_commit_duration_seconds_bucket{job="raftlist", instance="b", le="+Inf"}', values: 0+60x30}
    alert_rule_test:
      - {alertname: RaftlistSlowCommits, eval_time: 9m}
      - alertname: RaftlistSlowCommits
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "Writes through a are slow."}

  - name: slow syncs
    interval: 1m
    input_series:
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="a", le="0.1"}', values: 0x30}
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="a", le="1"}', values: 0+60x30}
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="a", le="+Inf"}', values: 0+60x30}
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="b", le="0.1"}', values: 0+60x30}
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="b", le="1"}', values: 0+60x30}
      - {series: 'raftlist_sync_duration_seconds_bucket{job="raftlist", instance="b", le="+Inf"}', values: 0+60x30}
    alert_rule_test:
      - {alertname: RaftlistSlowDisk, eval_time: 9m}
      - alertname: RaftlistSlowDisk
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "The disk of a is slow to sync."}

  - name: one write in doubt
    interval: 1m
    input_series:
      - {series: 'raftlist_errors_total{job="raftlist", instance="a", error="UNKNOWN"}', values: 0x3 1x3}
      - {series: 'raftlist_errors_total{job="raftlist", instance="a", error="ERR"}', values: 0+9x7}
    alert_rule_test:
      - {alertname: RaftlistWritesInDoubt, eval_time: 3m}
      - alertname: RaftlistWritesInDoubt
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a, error: UNKNOWN}
            exp_annotations: {summary: "a could not tell clients whether their writes took effect."}

  - name: memory fills, where there is a limit
    interval: 1m
    input_series:
      - {series: 'raftlist_data_bytes{job="raftlist", instance="a"}', values: 70x6 90x9}
      - {series: 'raftlist_data_limit_bytes{job="raftlist", instance="a"}', values: 100x16}
      - {series: 'raftlist_data_bytes{job="raftlist", instance="b"}', values: 90x16}
      - {series: 'raftlist_data_limit_bytes{job="raftlist", instance="b"}', values: 0x16}
    alert_rule_test:
      - {alertname: RaftlistMemoryNearlyFull, eval_time: 6m}
      - alertname: RaftlistMemoryNearlyFull
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist}
            exp_annotations: {summary: "The data of raftlist is past 80% of --max-memory."}

  - name: one write refused for memory
    interval: 1m
    input_series:
      - {series: 'raftlist_errors_total{job="raftlist", instance="a", error="OOM"}', values: 0x3 1x3}
      - {series: 'raftlist_errors_total{job="raftlist", instance="a", error="ERR"}', values: 0+9x7}
    alert_rule_test:
      - {alertname: RaftlistOutOfMemory, eval_time: 3m}
      - alertname: RaftlistOutOfMemory
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: raftlist}
            exp_annotations: {summary: "raftlist refuses commands for lack of memory."}

  - name: a certificate runs out, and its replacement is bad
    interval: 1m
    input_series:
      - {series: 'raftlist_certificate_remaining_seconds{job="raftlist", instance="a", flag="--tls-cert", subject="CN=raftlist"}', values: 1296000x3 1123200x3}
      - {series: 'raftlist_credentials_stale{job="raftlist", instance="a"}', values: 0x3 1x3}
    alert_rule_test:
      - {alertname: RaftlistCertificateExpiring, eval_time: 3m}
      - {alertname: RaftlistCredentialsStale, eval_time: 3m}
      - alertname: RaftlistCertificateExpiring
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a, flag: --tls-cert, subject: CN=raftlist}
            exp_annotations: {summary: "CN=raftlist in --tls-cert of a has 13 days left."}
      - alertname: RaftlistCredentialsStale
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "a could not reload its credentials."}

  - name: the data outgrows the free space
    interval: 1m
    input_series:
      - {series: 'raftlist_disk_free_bytes{job="raftlist", instance="a"}', values: 4e9x16}
      - {series: 'raftlist_data_bytes{job="raftlist", instance="a"}', values: 1e9x6 2e9x9}
    alert_rule_test:
      - {alertname: RaftlistDiskNearlyFull, eval_time: 6m}
      - alertname: RaftlistDiskNearlyFull
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, job: raftlist, instance: a}
            exp_annotations: {summary: "a is short of disk space, and stops if it runs out."}

  - name: clients pile up
    interval: 1m
    input_series:
      - {series: 'raftlist_clients_connected{job="raftlist", instance="a"}', values: 80x6 95x9}
      - {series: 'raftlist_clients_limit{job="raftlist", instance="a"}', values: 100x16}
    alert_rule_test:
      - {alertname: RaftlistClientsNearLimit, eval_time: 6m}
      - alertname: RaftlistClientsNearLimit
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, instance: a}
            exp_annotations: {summary: "a is past 90% of --max-clients."}

  # The last backup is at 3 h. Its node restarts ten minutes later.
  - name: backups stop, and a restart does not hasten the alert
    interval: 5m
    input_series:
      - {series: 'raftlist_last_backup_timestamp_seconds{job="raftlist", instance="a"}', values: 0x11 3600x11 7200x11 10800x1 0x50}
      - {series: 'raftlist_last_backup_timestamp_seconds{job="raftlist", instance="b"}', values: 0x90}
    alert_rule_test:
      - {alertname: RaftlistBackupTooOld, eval_time: 6h20m}
      - alertname: RaftlistBackupTooOld
        eval_time: 6h40m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist}
            exp_annotations: {summary: "raftlist has no recent backup."}

  # The tests' clock starts at 0, which is also "never", so this cluster starts at 10 h.
  - name: a new cluster never gets a backup
    interval: 5m
    input_series:
      - {series: 'raftlist_last_backup_timestamp_seconds{job="raftlist", instance="a"}', values: _x120 0x24}
    alert_rule_test:
      - {alertname: RaftlistBackupTooOld, eval_time: 11h20m}
      - alertname: RaftlistBackupTooOld
        eval_time: 11h40m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist}
            exp_annotations: {summary: "raftlist has no recent backup."}

  - name: a job grows old, but not a dead letter or a job on a node that is cut off
    interval: 1m
    input_series:
      - {series: 'raftlist_ready{job="raftlist", instance="a"}', values: 1x30}
      - {series: 'raftlist_ready{job="raftlist", instance="b"}', values: 0x30}
      - {series: 'raftlist_queue_oldest_job_age_seconds{job="raftlist", instance="a", db="0", queue="deadlines"}', values: 0+60x30}
      - {series: 'raftlist_queue_oldest_job_age_seconds{job="raftlist", instance="a", db="0", queue="mail:dead"}', values: 0+60x30}
      - {series: 'raftlist_queue_oldest_job_age_seconds{job="raftlist", instance="a", db="0", queue="mail"}', values: 2x30}
      - {series: 'raftlist_queue_oldest_job_age_seconds{job="raftlist", instance="b", db="0", queue="mail"}', values: 0+60x30}
    alert_rule_test:
      - {alertname: RaftlistOldJob, eval_time: 19m}
      - alertname: RaftlistOldJob
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, db: "0", queue: deadlines}
            exp_annotations: {summary: "A job in deadlines has waited 25m 0s."}

  - name: dead letters grow or first appear, while others stay, shrink or are no dead letters
    interval: 1m
    input_series:
      - {series: 'raftlist_ready{job="raftlist", instance="a"}', values: 1x60}
      - {series: 'raftlist_queues_matched{job="raftlist", instance="a"}', values: 5x60}
      - {series: 'raftlist_queue_jobs{job="raftlist", instance="a", db="0", queue="mail:dead", state="ready"}', values: 7x20 10x39}
      - {series: 'raftlist_queue_jobs{job="raftlist", instance="a", db="0", queue="DLQ.sms", state="ready"}', values: _x21 2x39}
      - {series: 'raftlist_queue_jobs{job="raftlist", instance="a", db="0", queue="old:dead", state="ready"}', values: 9x60}
      - {series: 'raftlist_queue_jobs{job="raftlist", instance="a", db="0", queue="mended:dead", state="ready"}', values: 90-1x60}
      - {series: 'raftlist_queue_jobs{job="raftlist", instance="a", db="0", queue="deadlines", state="ready"}', values: 0+5x60}
    alert_rule_test:
      - {alertname: RaftlistDeadLettersGrowing, eval_time: 10m}
      - {alertname: RaftlistDeadLettersGrowing, eval_time: 20m}
      - alertname: RaftlistDeadLettersGrowing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: raftlist, db: "0", queue: "mail:dead"}
            exp_annotations: {summary: "mail:dead has gained 3 dead letters in 15 minutes."}
          - exp_labels: {severity: warning, job: raftlist, db: "0", queue: DLQ.sms}
            exp_annotations: {summary: "DLQ.sms has gained 2 dead letters in 15 minutes."}
      - {alertname: RaftlistDeadLettersGrowing, eval_time: 40m}
