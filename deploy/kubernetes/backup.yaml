apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: raftlist-backups
  labels:
    app.kubernetes.io/name: raftlist
spec:
  accessModes: [ReadWriteOnce]
  resources:
    # Room for the backups that are kept and the one being written.
    requests: {storage: 15Gi}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: raftlist-backup
  labels:
    app.kubernetes.io/name: raftlist
spec:
  # RaftlistBackupTooOld in alerts.yml expects this interval.
  schedule: "0 * * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      # A backup that hung would keep the next from starting.
      activeDeadlineSeconds: 3000
      template:
        metadata:
          labels:
            app.kubernetes.io/name: raftlist
            app.kubernetes.io/component: backup
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            fsGroup: 65532
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: backup
              image: raftlist
              args: [backup, --keep, "24", /backups]
              env:
                - name: NAMESPACE
                  valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
                - name: RAFTLIST_ADDR
                  value: >-
                    raftlist-0.raftlist-peers.$(NAMESPACE).svc:6379,
                    raftlist-1.raftlist-peers.$(NAMESPACE).svc:6379,
                    raftlist-2.raftlist-peers.$(NAMESPACE).svc:6379
                - {name: RAFTLIST_PASSWORD_FILE, value: /secrets/password}
              # A backup needs little, but a restore made from this job holds all the data.
              resources:
                requests: {cpu: 100m, memory: 64Mi}
                limits: {memory: 1536Mi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: backups, mountPath: /backups}
                - {name: secrets, mountPath: /secrets, readOnly: true}
          volumes:
            - name: backups
              persistentVolumeClaim: {claimName: raftlist-backups}
            - name: secrets
              secret:
                secretName: raftlist
                defaultMode: 0440
                items: [{key: password, path: password}]
