# Build from the root of the repository:
#
#   docker build -f deploy/Dockerfile .                     compiles in a container
#   docker build -f deploy/Dockerfile --target prebuilt .   takes bin/linux/raftlist
ARG BUILDER_IMAGE=golang:1.26

# Scratch has no mkdir or chown, but COPY can give a directory an owner, and a
# new volume inherits it.
FROM scratch AS empty
WORKDIR /data

FROM scratch AS base
COPY --from=empty --chown=65532:65532 /data /data
USER 65532:65532
ENV PATH=/bin RAFTLIST_DIR=/data
VOLUME /data
EXPOSE 6379 7379
ENTRYPOINT ["raftlist"]
CMD ["serve"]

# The classic builder runs every stage above its target, needed or not. So this
# one comes before the stage that pulls an image, and must pass when there is no
# binary: hence the wildcard, and go.mod, since a COPY has to match something.
FROM base AS prebuilt
COPY go.mod bin/linu[x]/raftlist /bin/

FROM $BUILDER_IMAGE AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
ARG VERSION
ENV CGO_ENABLED=0 GOFLAGS=-ldflags=-X=main.version=$VERSION
RUN ["go", "build", "-trimpath", "-o", "/raftlist", "./cmd/raftlist"]

FROM base AS from-source
COPY --from=build /raftlist /bin/
