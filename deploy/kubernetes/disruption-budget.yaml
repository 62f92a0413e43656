apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: raftlist
  labels:
    app.kubernetes.io/name: raftlist
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: raftlist
      app.kubernetes.io/component: node
