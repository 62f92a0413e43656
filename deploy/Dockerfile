# Build from the root of the repository:
#
#   docker build -f deploy/Dockerfile .                     compiles in a container
#   docker build -f deploy/Dockerfile --target prebuilt .   takes bin/linux/raftlist
ARG BUILDER_IMAGE=golang:1.26

# The classic builder runs every stage above its target, needed or not. So
# prebuilt comes before the stage that pulls an image, and has to pass without a
# binary: the wildcard may match nothing, as long as go.mod keeps it company.
FROM scratch AS staging
COPY go.mod bi[n] /host/
WORKDIR /host/linux
# Scratch has no chown, but COPY can give this directory an owner, which a new
# volume inherits.
WORKDIR /data

FROM scratch AS base
COPY --from=staging --chown=65532:65532 /data /data
USER 65532:65532
ENV PATH=/bin RAFTLIST_DIR=/data
VOLUME /data
EXPOSE 6379 7379
ENTRYPOINT ["raftlist"]
CMD ["serve"]

FROM base AS prebuilt
COPY --from=staging /host/linux /bin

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
