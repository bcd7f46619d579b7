VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
# Property tests are seeded. RAPID_SEED=0 picks a new seed for each run.
export RAPID_SEED ?= 1
export RAPID_CHECKS ?= 30

TOOLS := bin/tools
# Stack traces and profiles need none of what -s and -w strip.
GO_BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
RELEASES := $(shell grep '^[0-9a-f]' internal/test/compat/releases.txt)

ARCH = $(shell go env GOHOSTARCH)
ARCHES ?= amd64 arm64
DIST ?= dist
IMAGE ?= usenetdht
COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)
export COMPOSE_PROJECT_NAME ?= usenetdht
export COMPOSE_FILE ?= deploy/container/compose.yaml

.PHONY: build run install dist image compose compose-down test race soak compat fixture interop interop-desktop deploy-test bench lint generate check-generated clean

build:
	$(GO_BUILD) -o bin/usenetdht ./cmd/usenetdht

run: build
	@exec bin/usenetdht demo

# The copy saves a second link: go build replaces it only if it is for another platform.
bundle-%: build
	mkdir -p bin/linux-$* && cp bin/usenetdht bin/linux-$*/
	GOOS=linux GOARCH=$* $(GO_BUILD) -o bin/linux-$*/usenetdht ./cmd/usenetdht
	scripts/bundle $*

# The script reads PREFIX, SYSCONFDIR and DESTDIR.
install: bundle-$(ARCH)
	bin/linux-$(ARCH)/install

dist: $(ARCHES:%=bundle-%)
	scripts/dist '$(DIST)' '$(VERSION)' $(ARCHES)

image: bundle-$(ARCH)
	scripts/image '$(IMAGE)' $(ARCH)

compose: image
	USENETDHT_IMAGE='$(IMAGE)' $(COMPOSE) up --detach

compose-down:
	$(COMPOSE) down

# With the flags of the build, the tests reuse what it has compiled. Many of them mostly wait, so more
# packages run than there are processors. Vet, which would first go through every dependency, is left to lint.
test:
	CGO_ENABLED=0 go test -trimpath -vet=off -p $$(($$(getconf _NPROCESSORS_ONLN) + 1)) -parallel 3 ./...

# Cryptography runs many times slower under the race detector, and shares nothing.
UNWATCHED := -gcflags=crypto/internal/fips140/...=-race=false -gcflags=golang.org/x/crypto/...=-race=false

# The race detector needs a C compiler.
race:
	CGO_ENABLED=1 go test -race -vet=off $(UNWATCHED) -parallel 3 ./...

soak:
	SOAK=1 go test -v -count=1 -timeout=3h ./passingtone ./internal/test/soak

compat: export CGO_ENABLED = 0
compat: export GOFLAGS += -trimpath
compat: build $(TOOLS)/apicheck $(RELEASES:%=bin/releases/%/usenetdht)
	for release in $(RELEASES); do $(TOOLS)/apicheck bin/releases/$$release/source . || exit; done
	go test -tags compat -v -count=1 -run RollingUpgrade ./internal/test/compat

# Has the program of the commit RELEASE write the folders and the backup that make test opens.
fixture: $(RELEASE:%=bin/releases/%/usenetdht)
	$(if $(RELEASE),,$(error name a commit of internal/test/compat/releases.txt, as in: make fixture RELEASE=$(lastword $(RELEASES))))
	CGO_ENABLED=0 go test -trimpath -tags compat -count=1 -run WriteFixture ./internal/test/compat -release $(RELEASE)

# A commit never changes, so it is built once. With the same flags, it shares the build cache with today's code.
bin/releases/%/usenetdht: override VERSION = $*
bin/releases/%/usenetdht:
	@git cat-file -e '$*^{commit}' 2>/dev/null || \
	{ echo "the release $* is not in this copy's git history; use a full clone, or run: git fetch --unshallow" >&2; exit 1; }
	rm -rf $(@D) && mkdir -p $(@D)/source
	git archive $* | tar -x -C $(@D)/source
	cd $(@D)/source && $(GO_BUILD) -buildvcs=false -o ../usenetdht ./cmd/usenetdht

interop: build
	scripts/install-clients
	go test -tags interop -count=1 -timeout=20m ./internal/test/interop

# A target's own value for SCREENSHOTS would keep that variable from every other target.
interop-desktop: PICTURES = $(or $(SCREENSHOTS),bin/screenshots)
interop-desktop: build
	scripts/desktop install
	mkdir -p '$(PICTURES)' && rm -f '$(PICTURES)'/TestThunderbird*.png
	SCREENSHOTS=$$(realpath '$(PICTURES)') go test -tags interop,desktop -count=1 -timeout=20m \
		-exec '$(CURDIR)/scripts/desktop run' -run Thunderbird ./internal/test/interop

# The test program is static, since it also runs inside the image. RUN picks tests by name.
deploy-test:
	scripts/prepare-deploy-test
	CGO_ENABLED=0 go test -trimpath -tags deploy -v -count=1 -timeout=30m -run '$(RUN)' ./internal/test/deploytest

# BENCH picks benchmarks by name; BENCH=. runs all. BENCHFLAGS go to the benchmarks, as in BENCHFLAGS=-shrink=100.
BENCH ?= AgainstINN
bench: build
	scripts/inn install
	go test -tags interop -run '^$$' -bench '$(BENCH)' -benchtime=1x -timeout=2h ./internal/test/interop $(BENCHFLAGS)

lint: export CGO_ENABLED = 0
lint: export GOFLAGS += -trimpath
lint: $(TOOLS)/golangci-lint $(TOOLS)/plain
	go vet -tags interop,desktop,deploy,compat ./...
	go vet -tags interop,desktop,deploy,compat -vettool=$(TOOLS)/plain ./...
	$(TOOLS)/golangci-lint run

generate: $(TOOLS)/buf $(TOOLS)/protoc-gen-go $(TOOLS)/protoc-gen-go-grpc
	cd proto && ../$(TOOLS)/buf generate $(BUF_FLAGS)

check-generated:
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(MAKE) --no-print-directory generate BUF_FLAGS="--output $$fresh" && \
	diff -r -x '*.proto' -x '*.yaml' -x doc.go -x '*_test.go' "$$fresh" proto || \
	{ echo "generated code is out of date; run make generate" >&2; exit 1; }

$(TOOLS)/plain $(TOOLS)/apicheck: $(TOOLS)/%: tools/%/main.go tools/go.mod
	go -C tools test ./$*
	go -C tools build -o ../$@ ./$*
	@touch $@

$(TOOLS)/%: tools/go.mod tools/go.sum
	go -C tools build -o ../$@ $$(go -C tools list tool | grep '/$*$$')
	@touch $@

clean:
	rm -rf bin dist
