GO            ?= go
GOLANGCI_LINT ?= golangci-lint
VERSION       ?= $(shell git describe --tags --always --dirty 2>/dev/null)

# The race detector needs a working C toolchain, and nothing else here does.
# `make test RACE=` turns it off; `make test RACE=-race` insists on it.
RACE ?= $(shell $(GO) build -race runtime/cgo >/dev/null 2>&1 && echo -race)

.PHONY: build run test chaos bench-failover soak lint clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/raftlist ./cmd/raftlist

run: build
	@exec bin/raftlist dev

# go test shows a skip only with -v, so the notice is printed here.
test:
	$(GO) test $(RACE) -timeout 10m $(TESTFLAGS) ./...
	@command -v redis-server >/dev/null || \
		echo 'NOTICE: redis-server is not installed, so the tests that compare raftlist with Redis were skipped.'

bench-failover: TRIALS ?= 20
bench-failover:
	$(GO) test ./test/bench -run '^$$' -bench Failover -benchtime $(TRIALS)x -timeout 0

soak:
	$(GO) test ./test/bench -run '^$$' -bench Soak -benchtime 1x -timeout 0 -soak $(DURATION)

# Rounds of random faults for as long as asked: `make chaos DURATION=20m`.
DURATION ?= 5m
chaos:
	CHAOS_DURATION=$(DURATION) $(GO) test -v -count=1 -timeout 0 -run RandomFaults $(TESTFLAGS) ./test/chaos

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...

clean:
	rm -rf bin
