apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: raftlist
  labels:
    app.kubernetes.io/name: raftlist
spec:
  serviceName: raftlist-peers
  # RAFTLIST_PEERS lists these three. Scaling does not change the members.
  replicas: 3
  # Forming the cluster needs all three, so none may wait for another to be ready.
  podManagementPolicy: Parallel
  # A restarted pod is ready once it reaches the leader, but the others reach it
  # only when its old address has left the DNS caches, which takes up to 30 seconds.
  minReadySeconds: 45
  selector:
    matchLabels:
      app.kubernetes.io/name: raftlist
      app.kubernetes.io/component: node
  template:
    metadata:
      labels:
        app.kubernetes.io/name: raftlist
        app.kubernetes.io/component: node
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: raftlist
                  app.kubernetes.io/component: node
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: raftlist
                    app.kubernetes.io/component: node
      automountServiceAccountToken: false
      # The Service's variables would begin with RAFTLIST_, as settings do.
      enableServiceLinks: false
      # A node needs up to 5 seconds to hand over leadership and stop.
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: raftlist
          image: raftlist
          args: [serve]
          env:
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - name: RAFTLIST_ID
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            # The top of a volume belongs to root, and may hold lost+found.
            - {name: RAFTLIST_DIR, value: /data/raftlist}
            - {name: RAFTLIST_LISTEN, value: ":6379"}
            - {name: RAFTLIST_PEER_LISTEN, value: ":7379"}
            - {name: RAFTLIST_HTTP_LISTEN, value: ":9379"}
            - name: RAFTLIST_ADVERTISE
              value: $(RAFTLIST_ID).raftlist-peers.$(NAMESPACE).svc:6379
            - name: RAFTLIST_PEERS
              value: >-
                raftlist-0=raftlist-0.raftlist-peers.$(NAMESPACE).svc:7379,
                raftlist-1=raftlist-1.raftlist-peers.$(NAMESPACE).svc:7379,
                raftlist-2=raftlist-2.raftlist-peers.$(NAMESPACE).svc:7379
            - {name: RAFTLIST_PASSWORD_FILE, value: /secrets/password}
            - {name: RAFTLIST_PEER_SECRET_FILE, value: /secrets/peer-secret}
          ports:
            - {name: client, containerPort: 6379}
            - {name: peer, containerPort: 7379}
            - {name: http, containerPort: 9379}
          # This answers while the data is still loading, so no startup probe is needed.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Every node fails this during an election, which must not empty the Service.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 4
          # The data may take half of the memory limit.
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /secrets, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: raftlist, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
