# Makes the clients of docker-compose.yml use TLS and show a certificate. See docs/deployment.md.

x-node: &node
  environment:
    RAFTLIST_TLS_CERT: /run/secrets/server.crt
    RAFTLIST_TLS_KEY: /run/secrets/server.key
    RAFTLIST_TLS_CA: /run/secrets/ca.crt
  secrets: [server.crt, server.key, ca.crt]

services:
  n1: *node
  n2: *node
  n3: *node

secrets:
  server.crt:
    file: ./secrets/server.crt
  server.key:
    file: ./secrets/server.key
  ca.crt:
    file: ./secrets/ca.crt
