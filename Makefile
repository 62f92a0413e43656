GO            ?= go
GOLANGCI_LINT ?= golangci-lint
PREFIX        ?= /usr/local

# Without a .git of its own, git would describe whatever repository surrounds
# this one. A source archive carries its version in cmd/raftlist instead.
VERSION = $(shell [ -e .git ] && git describe --tags --always --dirty 2>/dev/null)
BUILD   = CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-X main.version=$(VERSION)'

# The race detector needs a working C toolchain, and nothing else here does.
# `make test RACE=` turns it off; `make test RACE=-race` insists on it.
RACE ?= $(shell $(GO) build -race runtime/cgo >/dev/null 2>&1 && echo -race)

# It makes code ten times slower, so `make test` spares the packages that have no
# goroutines and most suites of real processes. `make test-race` spares nothing.
UNRACED = /test/|/internal/(command|value|lua|glob|double|codec|testcluster)(/|$$)
RACED   = ./test/simulation ./test/failover ./internal/command/members

.PHONY: build run install dist up down test test-race test-memory test-release screenshots framework-losses fuzz chaos simulate bench bench-scale bench-steady bench-docs bench-failover soak lint clean

build:
	$(BUILD) -o bin/raftlist ./cmd/raftlist

run: build
	@exec bin/raftlist dev

# `make build && sudo make install` does not build again: root seldom has Go on its PATH.
install: $(if $(and $(SUDO_USER),$(wildcard bin/raftlist)),,build)
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 bin/raftlist "$(DESTDIR)$(PREFIX)/bin/raftlist"

PLATFORMS = linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
dist: build
	rm -rf dist
	@set -e; version=$$(bin/raftlist version | cut -d' ' -f2 | tr / -); \
	for platform in $(PLATFORMS); do \
		name=raftlist-$$version-$$platform; \
		echo dist/$$name.tar.gz; \
		mkdir -p dist/$$name/deploy/kubernetes; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(BUILD) -o dist/$$name/raftlist ./cmd/raftlist; \
		cp -R README.md docs $(wildcard LICENSE) dist/$$name; \
		cp deploy/kubernetes/*.yaml dist/$$name/deploy/kubernetes; \
		cp deploy/raftlist*.service deploy/raftlist-backup.timer $(wildcard deploy/alerts.yml deploy/dashboard.json) dist/$$name/deploy; \
		COPYFILE_DISABLE=1 tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) *.tar.gz >SHA256SUMS

# With Go on this machine the image takes a binary built here, and nothing is
# pulled. `make up IMAGE_TARGET=from-source` compiles in a container instead.
IMAGE_TARGET ?= $(if $(shell command -v $(GO)),prebuilt,from-source)
up:
	@set -e; arch=$$(docker version --format '{{.Server.Arch}}'); \
	[ $(IMAGE_TARGET) != prebuilt ] || GOOS=linux GOARCH=$$arch $(BUILD) -o bin/linux/raftlist ./cmd/raftlist
	IMAGE_TARGET=$(IMAGE_TARGET) IMAGE_VERSION=$(VERSION) deploy/compose up --build --detach
	@deploy/wait

down:
	deploy/compose down

# go test shows a skip only with -v, so the notice is printed here.
test:
	$(GO) test $(RACE) -timeout 10m $(TESTFLAGS) $$($(GO) list ./... | grep -Ev '$(UNRACED)') $(RACED)
	$(GO) test -timeout 10m $(TESTFLAGS) $$($(GO) list ./... | grep -E '$(UNRACED)' | grep -vxF "$$($(GO) list $(RACED))")
	@missing=; \
	for program in redis-server redis-cli redis-benchmark strace prlimit setpriv promtool prometheus prometheus-redis-exporter systemd-analyze kubectl chromium; do \
		command -v $$program >/dev/null || missing="$$missing $$program"; \
	done; \
	command -v haproxy >/dev/null || [ -x /usr/sbin/haproxy ] || missing="$$missing haproxy"; \
	/usr/bin/python3 -c 'import redis' 2>/dev/null || missing="$$missing python3-redis"; \
	php --ri redis >/dev/null 2>&1 || missing="$$missing php-redis"; \
	for module in rq celery; do /usr/bin/python3 -c "import $$module" 2>/dev/null || missing="$$missing python3-$$module"; done; \
	php -r 'require "Illuminate/autoload.php";' >/dev/null 2>&1 || missing="$$missing php-laravel-framework"; \
	php --ri pdo_sqlite >/dev/null 2>&1 || missing="$$missing php-sqlite3"; \
	command -v sidekiq >/dev/null || missing="$$missing ruby-sidekiq"; \
	$(GO) -C test/frameworks/testdata/asynq mod download 2>/dev/null || missing="$$missing asynq"; \
	{ docker version && deploy/compose version; } >/dev/null 2>&1 || missing="$$missing docker-with-compose"; \
	[ -z "$$missing" ] || echo "NOTICE: some tests were skipped, because these are not installed:$$missing"
	@git cat-file -e '561fcd9^{commit}' 2>/dev/null || echo "NOTICE: the tests with release 561fcd9 were skipped, because the git history here does not reach it"

# Tries every known way to get a node in a container of 256 MiB killed, which takes minutes.
test-memory:
	$(GO) test -v -count=1 -timeout 30m $(TESTFLAGS) ./test/memory -long

test-race:
	$(GO) test -race -timeout 60m $(TESTFLAGS) ./...

# Builds the last commit in every way that users get it, which takes minutes.
test-release:
	$(GO) test -v -count=1 -timeout 30m -run Release $(TESTFLAGS) ./test/deploy -release

# Kills the node that each job framework uses, and counts what the framework loses or repeats.
KILLS ?= 20
framework-losses:
	$(GO) test -v -count=1 -timeout 0 -parallel 5 -run CountWhatIsLost $(TESTFLAGS) ./test/frameworks -kills $(KILLS)

# Each view of the console in light, dark and a narrow window. One goes into the README.
screenshots:
	mkdir -p bin/screenshots
	$(GO) test -count=1 -run Screenshots ./test/console -screenshots '$(CURDIR)/bin/screenshots'
	cp bin/screenshots/cluster-light.png docs/console.png

# docs/performance.md explains these variables.
SYSTEMS ?= raftlist,release,redis,nats
SECONDS ?= 2
SCALE   ?= 1
bench: ROUNDS ?= 3
bench-scale bench-steady: ROUNDS ?= 1
bench: $(if $(findstring nats,$(SYSTEMS)),bin/nats-server)
bench bench-scale bench-steady: build
	$(GO) test ./test/bench -run '^$$' -bench Rows -benchtime 1x -timeout 0 \
		-suite $(patsubst bench-%,%,$(@:bench=throughput)) -rows '$(value ROWS)' -systems '$(SYSTEMS)' \
		-rounds $(ROUNDS) -seconds $(SECONDS) -scale $(SCALE) -record=$(or $(RECORD),0) $(TESTFLAGS)

bench-docs:
	$(GO) test ./test/bench -run '^$$' -bench Docs -benchtime 1x

# Installed by version, which keeps it out of go.mod.
bin/nats-server:
	CGO_ENABLED=0 GOBIN='$(CURDIR)/bin' $(GO) install github.com/nats-io/nats-server/v2@v2.15.3

bench-failover: TRIALS ?= 20
bench-failover:
	$(GO) test ./test/bench -run '^$$' -bench Failover -benchtime $(TRIALS)x -timeout 0

soak:
	$(GO) test ./test/bench -run '^$$' -bench Soak -benchtime 1x -timeout 0 -soak $(DURATION)

# Rounds of random faults for as long as asked: `make chaos DURATION=20m`.
DURATION ?= 5m
chaos:
	CHAOS_DURATION=$(DURATION) $(GO) test -v -count=1 -timeout 0 -run RandomFaults $(TESTFLAGS) ./test/chaos

# Simulated faults until both bounds are passed: `make simulate FAULTS=10000`, or `DURATION=1h`.
FAULTS ?= 2000
SEED   ?= 0
simulate: DURATION = 0
simulate:
	$(GO) test -v -count=1 -timeout 0 -run RandomFaults ./test/simulation -seed $(SEED) -faults $(FAULTS) -duration $(DURATION) $(TESTFLAGS)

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
	rm -rf bin dist
