# Gives each pod a name that follows it from address to address.
apiVersion: v1
kind: Service
metadata:
  name: raftlist-peers
  labels:
    app.kubernetes.io/name: raftlist
spec:
  clusterIP: None
  # No pod is ready until it has found the others, so their names must resolve before.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: raftlist
    app.kubernetes.io/component: node
  ports:
    - {name: client, port: 6379, targetPort: client}
    - {name: peer, port: 7379, targetPort: peer}
    - {name: http, port: 9379, targetPort: http}
---
# For clients. Every node takes every command, so any ready pod will do.
apiVersion: v1
kind: Service
metadata:
  name: raftlist
  labels:
    app.kubernetes.io/name: raftlist
spec:
  selector:
    app.kubernetes.io/name: raftlist
    app.kubernetes.io/component: node
  ports:
    - {name: client, port: 6379, targetPort: client}
