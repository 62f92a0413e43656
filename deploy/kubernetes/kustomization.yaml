# Three nodes and an hourly backup. See docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - services.yaml
  - statefulset.yaml
  - disruption-budget.yaml
  - backup.yaml
images:
  - name: raftlist
    # Where you have pushed the image.
    newName: raftlist
    newTag: local
# Make these two files first. A change to either restarts the pods one by one.
secretGenerator:
  - name: raftlist
    files:
      - secrets/password
      - secrets/peer-secret
