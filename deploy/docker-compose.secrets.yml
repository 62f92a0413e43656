# Adds a password and a peer secret to docker-compose.yml. See docs/deployment.md.

x-node: &node
  environment:
    RAFTLIST_INSECURE: "false"
    RAFTLIST_PASSWORD_FILE: /run/secrets/password
    RAFTLIST_PEER_SECRET_FILE: /run/secrets/peer-secret
  secrets: [password, peer-secret]

services:
  n1: *node
  n2: *node
  n3: *node

secrets:
  password:
    file: ./secrets/password
  peer-secret:
    file: ./secrets/peer-secret
