# Three nodes on one machine, for clients on that machine. See docs/deployment.md.

x-node: &node
  build:
    context: ..
    dockerfile: deploy/Dockerfile
    target: ${IMAGE_TARGET:-from-source}
    args:
      BUILDER_IMAGE: ${BUILDER_IMAGE:-golang:1.26}
      VERSION: ${IMAGE_VERSION:-}
  # A node that was removed from the cluster exits with 0, and must stay down.
  restart: on-failure
  # A node needs up to 5 seconds to hand over leadership and stop.
  stop_grace_period: 10s
  healthcheck:
    # It needs none of the credentials that clients may be made to show.
    test: [CMD, raftlist, ready]
    interval: 5s
    timeout: 10s
    retries: 3
    start_period: 30s
  # Docker still resolves the services. This keeps it from asking the outside
  # for the name of a node that is down, which some other machine may have.
  dns: 127.0.0.1
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-environment: &environment
  RAFTLIST_LISTEN: 0.0.0.0:6379
  RAFTLIST_PEER_LISTEN: 0.0.0.0:7379
  RAFTLIST_CONSOLE_LISTEN: 0.0.0.0:8379
  RAFTLIST_PEERS: n1=n1:7379,n2=n2:7379,n3=n3:7379
  RAFTLIST_HTTP_LISTEN: 127.0.0.1:9379
  # A node allows its data half of its container's memory limit. Without a limit
  # each would take half of the machine's, so it takes the fallback.
  RAFTLIST_MAX_MEMORY: ${RAFTLIST_MAX_MEMORY:-}
  RAFTLIST_FALLBACK_MAX_MEMORY: 1gb
  # There is no password and no peer secret: whoever reaches a container can
  # read and change everything. Add docker-compose.secrets.yml before you
  # publish a port beyond 127.0.0.1 or share the machine.
  RAFTLIST_INSECURE: "true"

services:
  n1:
    <<: *node
    environment:
      <<: *environment
      RAFTLIST_ID: n1
      RAFTLIST_ADVERTISE: 127.0.0.1:${N1_PORT:-6379}
    ports: ["127.0.0.1:${N1_PORT:-6379}:6379", "127.0.0.1:${N1_CONSOLE_PORT:-8379}:8379"]
    volumes: ["n1:/data"]

  n2:
    <<: *node
    environment:
      <<: *environment
      RAFTLIST_ID: n2
      RAFTLIST_ADVERTISE: 127.0.0.1:${N2_PORT:-6380}
    ports: ["127.0.0.1:${N2_PORT:-6380}:6379", "127.0.0.1:${N2_CONSOLE_PORT:-8380}:8379"]
    volumes: ["n2:/data"]

  n3:
    <<: *node
    environment:
      <<: *environment
      RAFTLIST_ID: n3
      RAFTLIST_ADVERTISE: 127.0.0.1:${N3_PORT:-6381}
    ports: ["127.0.0.1:${N3_PORT:-6381}:6379", "127.0.0.1:${N3_CONSOLE_PORT:-8381}:8379"]
    volumes: ["n3:/data"]

volumes:
  n1:
  n2:
  n3:
