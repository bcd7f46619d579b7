version: "2"
run:
  tests: true
  build-tags:
    - interop
    - desktop
    - deploy
    - compat
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - gocritic
    - gocyclo
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    # Imports point down the layers of docs/development.md: each layer is denied those above it.
    depguard:
      rules:
        cmd:
          files: ["${config-path}/cmd/**", "!$test"]
          deny: [&test {pkg: github.com/usenetdht/usenetdht/internal/test}]
        try:
          files: ["${config-path}/internal/try/**", "!$test"]
          deny: [*test]
        migrate:
          files: ["${config-path}/internal/migrate/**", "!$test"]
          deny: [*test, &try {pkg: github.com/usenetdht/usenetdht/internal/try}]
        node:
          files: ["${config-path}/internal/node/**", "!$test"]
          deny: [*test, *try, &migrate {pkg: github.com/usenetdht/usenetdht/internal/migrate}]
        operate:
          files: ["${config-path}/internal/operate/**", "!$test"]
          deny: [*test, *try, *migrate, &node {pkg: github.com/usenetdht/usenetdht/internal/node}]
        simulations:
          files: ["${config-path}/simulations/**", "!$test"]
          deny: [*test, *try, *migrate, *node, &operate {pkg: github.com/usenetdht/usenetdht/internal/operate}]
        frontend:
          files: ["${config-path}/frontend/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, &simulations {pkg: github.com/usenetdht/usenetdht/simulations}]
        passingtone:
          files: ["${config-path}/passingtone/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, &frontend {pkg: github.com/usenetdht/usenetdht/frontend}]
        dhash:
          files: ["${config-path}/dhash/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, &passingtone {pkg: github.com/usenetdht/usenetdht/passingtone}]
        adb:
          files: ["${config-path}/adb/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, &dhash {pkg: github.com/usenetdht/usenetdht/dhash}]
        cluster:
          files: ["${config-path}/internal/cluster/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, &adb {pkg: github.com/usenetdht/usenetdht/adb}]
        merkle:
          files: ["${config-path}/merkle/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, &cluster {pkg: github.com/usenetdht/usenetdht/internal/cluster}]
        chord:
          files: ["${config-path}/chord/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, *cluster, &merkle {pkg: github.com/usenetdht/usenetdht/merkle}]
        proto:
          files: ["${config-path}/proto/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, *cluster, *merkle, &chord {pkg: github.com/usenetdht/usenetdht/chord}]
        config:
          files: ["${config-path}/internal/config/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, *cluster, *merkle, *chord, &proto {pkg: github.com/usenetdht/usenetdht/proto}]
        news:
          files: ["${config-path}/internal/news/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, *cluster, *merkle, *chord, *proto, &config {pkg: github.com/usenetdht/usenetdht/internal/config}]
        base:
          files: ["${config-path}/internal/base/**", "!$test"]
          deny: [*test, *try, *migrate, *node, *operate, *simulations, *frontend, *passingtone, *dhash, *adb, *cluster, *merkle, *chord, *proto, *config, &news {pkg: github.com/usenetdht/usenetdht/internal/news}]
        # The same among the front end's parts. Those that the web reader uses know no NNTP.
        frontend-parts:
          files: ["${config-path}/frontend/internal/**", "!$test"]
          deny:
            - pkg: github.com/usenetdht/usenetdht/frontend/internal/session
            - pkg: github.com/usenetdht/usenetdht/frontend/internal/web
            - pkg: github.com/usenetdht/usenetdht/frontend/internal/parttest
        frontend-without-nntp:
          files: ["${config-path}/frontend/internal/{web,threads,reader,intake,access,accounts,external,bodies,index}/**", "!$test"]
          deny:
            - pkg: github.com/usenetdht/usenetdht/internal/news/nntp
            - &numbering {pkg: github.com/usenetdht/usenetdht/frontend/internal/numbering}
            - &logtail {pkg: github.com/usenetdht/usenetdht/frontend/internal/logtail}
            - &flood {pkg: github.com/usenetdht/usenetdht/frontend/internal/flood}
            - pkg: github.com/usenetdht/usenetdht/frontend/internal/link
        frontend-lower-parts:
          files: ["${config-path}/frontend/internal/{access,accounts,external,bodies,flood,link,feeds,control,filter,moderate,groups,snapshot,cache,index,threads,work}/**", "!$test"]
          deny: [{pkg: github.com/usenetdht/usenetdht/frontend/internal/reader}, {pkg: github.com/usenetdht/usenetdht/frontend/internal/intake}, *numbering, *logtail, *flood]
    exhaustive:
      default-signifies-exhaustive: true
    gocyclo:
      min-complexity: 20
  exclusions:
    generated: strict
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/usenetdht/usenetdht
