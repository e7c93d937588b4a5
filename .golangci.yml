version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - dupl
    - durationcheck
    - errorlint
    - funlen
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - makezero
    - modernize
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign

  settings:
    # Imports point one way:
    # cmd > internal/api > node > internal machinery > protocols, pubsub, store > content.
    depguard:
      rules:
        only-cmd-uses-the-api:
          files: ["$all", "!**/cmd/**", "!**/internal/api/**", "!**/internal/web/**", "!**/e2e/**", "!**/examples/**", "!$test"]
          deny:
            - { pkg: github.com/lanspread/lanspread/internal/api, desc: the API sits above the node }
            - { pkg: github.com/lanspread/lanspread/internal/web, desc: the page sits above the node }
            - { pkg: github.com/lanspread/lanspread/node, desc: "the node wires the parts, and no part knows it" }
        protocols-and-store-use-no-machinery:
          files: ["**/protocols/**", "**/pubsub/**", "**/store/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lanspread/lanspread/internal/durable
            - github.com/lanspread/lanspread/internal/human
            - github.com/lanspread/lanspread/internal/quota
            - github.com/lanspread/lanspread/internal/text
            - github.com/lanspread/lanspread/internal/version
            - github.com/lanspread/lanspread/internal/wake
            - github.com/lanspread/lanspread/internal/warn
            - github.com/lanspread/lanspread/internal/wire
          deny:
            - { pkg: github.com/lanspread/lanspread/internal, desc: of internal/ only the leaf helpers lie below this layer }
        content-and-leaf-helpers-are-the-bottom:
          files: ["**/content/**", "**/internal/{durable,human,quota,text,version,wake,warn,wire}/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/lanspread/lanspread/internal/durable
            - github.com/lanspread/lanspread/internal/human
            - github.com/lanspread/lanspread/internal/text
            - github.com/lanspread/lanspread/internal/wire
          deny:
            - { pkg: github.com/lanspread/lanspread, desc: everything else imports this package }
        protocol-cores-do-no-io:
          files: ["**/protocols/nomad/**", "**/protocols/rollback/**", "!$test"]
          deny:
            - { pkg: net$, desc: messages and ticks go in and come out as values }
            - { pkg: os$, desc: messages and ticks go in and come out as values }
            - { pkg: github.com/libp2p, desc: messages and ticks go in and come out as values }
        examples-use-what-embedders-can:
          files: ["**/examples/**"]
          deny:
            - { pkg: github.com/lanspread/lanspread/internal, desc: no other module can import it }
        the-product-holds-no-test-code:
          files: ["$all", "!**/e2e/**", "!$test"]
          deny:
            - { pkg: github.com/lanspread/lanspread/e2e, desc: the lab is for tests }
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    funlen:
      lines: 70
      statements: 50
    gocognit:
      min-complexity: 30
    govet:
      enable: [nilness, unusedwrite]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{ allow-types-before: "*testing.T,*testing.B,testing.TB" }]
        - name: error-return
        - name: exported
          arguments: [disable-stuttering-check]
        - name: file-length-limit
          arguments: [{ max: 600 }]
        - name: indent-error-flow
        - name: package-comments
        - name: superfluous-else
        - name: unreachable-code
        - name: var-declaration

  exclusions:
    rules:
      # These end something that has failed already or was only read. Writes that matter are
      # synced first, and the sync is checked.
      - linters: [errcheck]
        text: '\.(Close|CloseRead|CloseNow|Reset|Set(Read|Write)?Deadline|Remove|RemoveAll)` is not checked'
      # A table of cases is long without being hard to follow.
      - linters: [funlen, dupl]
        path: _test\.go$
      # Inside internal/ a comment is for what a name cannot say.
      - linters: [revive]
        path: ^(internal|cmd|e2e|examples)/
        text: "^exported: "

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]
