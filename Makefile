GO            ?= go
GOLANGCI_LINT ?= golangci-lint
VERSION       ?= $(shell git describe --tags --always --dirty 2>/dev/null)

# The race detector needs a working C toolchain, and nothing else here does.
# `make test RACE=` turns it off; `make test RACE=-race` insists on it.
RACE ?= $(shell $(GO) build -race runtime/cgo >/dev/null 2>&1 && echo -race)

.PHONY: build run test fuzz chaos bench-failover soak lint clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/raftlist ./cmd/raftlist

run: build
	@exec bin/raftlist dev

# go test shows a skip only with -v, so the notice is printed here.
test:
	$(GO) test $(RACE) -timeout 10m $(TESTFLAGS) ./...
	@missing=; \
	for program in redis-server redis-cli redis-benchmark strace prlimit; do \
		command -v $$program >/dev/null || missing="$$missing $$program"; \
	done; \
	command -v haproxy >/dev/null || [ -x /usr/sbin/haproxy ] || missing="$$missing haproxy"; \
	/usr/bin/python3 -c 'import redis' 2>/dev/null || missing="$$missing python3-redis"; \
	php --ri redis >/dev/null 2>&1 || missing="$$missing php-redis"; \
	[ -z "$$missing" ] || echo "NOTICE: some tests were skipped, because these are not installed:$$missing"

bench-failover: TRIALS ?= 20
bench-failover:
	$(GO) test ./test/bench -run '^$$' -bench Failover -benchtime $(TRIALS)x -timeout 0

soak:
	$(GO) test ./test/bench -run '^$$' -bench Soak -benchtime 1x -timeout 0 -soak $(DURATION)

# Rounds of random faults for as long as asked: `make chaos DURATION=20m`.
DURATION ?= 5m
chaos:
	CHAOS_DURATION=$(DURATION) $(GO) test -v -count=1 -timeout 0 -run RandomFaults $(TESTFLAGS) ./test/chaos

# Every fuzz target in turn, since go test runs one at a time: `make fuzz FUZZTIME=10m`.
FUZZTIME ?= 2m
fuzz:
	@set -e; grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z0-9_]*' . | while IFS=': ' read -r file _ target; do \
		echo "$$target in $${file%/*}"; \
		$(GO) test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $(TESTFLAGS) "$${file%/*}"; \
	done

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...

clean:
	rm -rf bin
