VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
# The race detector needs cgo, and so a C compiler.
RACE ?= $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null && echo -race)
# Property tests are seeded. RAPID_SEED=0 picks a new seed for each run.
export RAPID_SEED ?= 1
export RAPID_CHECKS ?= 30

TOOLS := bin/tools

.PHONY: build run test soak interop bench lint generate check-generated clean

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/usenetdht ./cmd/usenetdht

run: build
	@exec bin/usenetdht demo

# Cryptography runs many times slower under the race detector, and shares nothing.
UNWATCHED := -gcflags=crypto/internal/fips140/...=-race=false -gcflags=golang.org/x/crypto/...=-race=false

test:
	go test $(RACE) $(if $(RACE),$(UNWATCHED)) -parallel 3 ./...

soak:
	SOAK=1 go test -v -count=1 -timeout=3h ./passingtone ./internal/soak

interop: build
	scripts/install-clients
	go test -tags interop -count=1 -timeout=20m ./internal/interop

# BENCH picks benchmarks by name; BENCH=. runs all.
BENCH ?= AgainstINN
bench: build
	scripts/inn install
	go test -tags interop -run '^$$' -bench '$(BENCH)' -benchtime=1x -timeout=2h ./internal/interop

lint: $(TOOLS)/golangci-lint
	go vet -tags interop ./...
	$(TOOLS)/golangci-lint run

generate: $(TOOLS)/buf $(TOOLS)/protoc-gen-go $(TOOLS)/protoc-gen-go-grpc
	cd proto && ../$(TOOLS)/buf generate $(BUF_FLAGS)

check-generated:
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(MAKE) --no-print-directory generate BUF_FLAGS="--output $$fresh" && \
	diff -r -x '*.proto' -x '*.yaml' -x doc.go "$$fresh" proto || \
	{ echo "generated code is out of date; run make generate" >&2; exit 1; }

$(TOOLS)/%: tools/go.mod tools/go.sum
	go -C tools build -o ../$@ $$(go -C tools list tool | grep '/$*$$')
	@touch $@

clean:
	rm -rf bin
