version: "2"

run:
  timeout: 10m

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gocheckcompilerdirectives
    - makezero
    - misspell
    - nilnesserr
    - nolintlint
    - reassign
    - unconvert
    - wastedassign
  settings:
    depguard:
      rules:
        # docs/architecture.md has the layers.
        below-the-program:
          files: ["!**/cmd/**", "!**/internal/{admin,importer,devcluster}/**", "!$test"]
          deny:
            - {pkg: github.com/raftlist/raftlist/internal/admin, desc: it belongs to the program}
            - {pkg: github.com/raftlist/raftlist/internal/importer, desc: it belongs to the program}
            - {pkg: github.com/raftlist/raftlist/internal/devcluster, desc: it belongs to the program}
            - {pkg: github.com/raftlist/raftlist/internal/flagvalue, desc: it belongs to the program}
        below-server:
          files: ["**/internal/**", "!$test"]
          deny:
            - {pkg: github.com/raftlist/raftlist/server, desc: only the program starts a server}
        cluster-layer:
          list-mode: lax
          files:
            - "**/{cluster,transport}/*.go"
            - "**/internal/{membership,election,session,pubsub,control,consensus,store,journal,boltcheck,budget,connlimit,wait}/**"
            - "!$test"
          deny:
            - {pkg: github.com/raftlist/raftlist/, desc: a node reaches its data through fsm and knows nothing of clients}
          allow:
            - github.com/raftlist/raftlist/fsm
            - github.com/raftlist/raftlist/transport
            - github.com/raftlist/raftlist/internal/membership
            - github.com/raftlist/raftlist/internal/election
            - github.com/raftlist/raftlist/internal/session
            - github.com/raftlist/raftlist/internal/pubsub
            - github.com/raftlist/raftlist/internal/channels
            - github.com/raftlist/raftlist/internal/resp
            - github.com/raftlist/raftlist/internal/control
            - github.com/raftlist/raftlist/internal/consensus
            - github.com/raftlist/raftlist/internal/store
            - github.com/raftlist/raftlist/internal/journal
            - github.com/raftlist/raftlist/internal/boltcheck
            - github.com/raftlist/raftlist/internal/budget
            - github.com/raftlist/raftlist/internal/connlimit
            - github.com/raftlist/raftlist/internal/wait
            - github.com/raftlist/raftlist/internal/large
        raft-library:
          files: ["!**/internal/{consensus,store}/**", "!**/transport/*.go", "!$test"]
          deny:
            - {pkg: github.com/hashicorp/raft, desc: package consensus adapts it}
        # The state machine is a pure function of the log, and knows nothing of the
        # node around it. Whatever it may import is listed here.
        state-machine:
          list-mode: strict
          files:
            - "**/fsm/*.go"
            - "**/internal/{command,keyspace,value,failures,channels,lua,codec,packed,glob,double,large}/**"
            - "!$test"
            - "!**/valuetest/*.go"
            - "!**/luatest/*.go"
          allow:
            - bufio
            - bytes
            - cmp
            - container/
            - crypto/sha
            - crypto/subtle
            - encoding/
            - errors
            - fmt
            - hash/crc32
            - io$
            - iter
            - maps
            - math$
            - math/big
            - math/bits
            - math/rand/v2
            - regexp
            - runtime$
            - slices
            - sort
            - strconv
            - strings
            - sync
            - time
            - unicode
            - unsafe
            - github.com/cespare/xxhash/v2
            - github.com/tidwall/btree
            - github.com/raftlist/raftlist/internal/command
            - github.com/raftlist/raftlist/internal/keyspace
            - github.com/raftlist/raftlist/internal/value
            - github.com/raftlist/raftlist/internal/failures
            - github.com/raftlist/raftlist/internal/channels
            - github.com/raftlist/raftlist/internal/lua
            - github.com/raftlist/raftlist/internal/codec
            - github.com/raftlist/raftlist/internal/packed
            - github.com/raftlist/raftlist/internal/glob
            - github.com/raftlist/raftlist/internal/double
            - github.com/raftlist/raftlist/internal/large
            - github.com/raftlist/raftlist/internal/resp
        # Within it, each layer imports only those below.
        below-commands:
          files: ["**/internal/{keyspace,value,failures,channels,lua,codec,packed,glob,double,large}/**", "!$test"]
          deny:
            - {pkg: github.com/raftlist/raftlist/internal/command, desc: commands are above the keyspace and the values}
        below-keyspace:
          files: ["**/internal/{value,failures,channels,lua,codec,packed,glob,double,large}/**", "!$test"]
          deny:
            - {pkg: github.com/raftlist/raftlist/internal/keyspace, desc: a value knows nothing of keys}
        below-values:
          files: ["**/internal/{lua,codec,packed,glob,double,large}/**", "!$test"]
          deny:
            - {pkg: github.com/raftlist/raftlist/internal/value, desc: this package knows nothing of values}
    # The state machine may use time's units, and a generator that it seeds itself.
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker|Local|LoadLocation)$
          msg: the only clock is the stamp of the entry
        - pattern: ^rand\.(N|Int.*|Uint.*|Float.*|Perm|Shuffle|NormFloat64|ExpFloat64)$
          msg: draw from a source seeded by Call.Seed
    nolintlint:
      require-explanation: true
      require-specific: true
    errcheck:
      # Closing a socket loses nothing, and there is nowhere to report a failed
      # print. Closing a file can lose data, so that stays checked.
      exclude-functions:
        - (net.Conn).Close
        - (net.Listener).Close
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    rules:
      - linters: [forbidigo]
        path-except: ^(fsm|internal/(command|keyspace|value|failures|channels|lua|codec|packed|glob|double|large))/
      - linters: [forbidigo]
        path: _test\.go$|/valuetest/

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
