version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, misspell, nilerr, nolintlint, unconvert, wastedassign]
  exclusions:
    rules:
      # A struct's tag cannot be broken.
      - {linters: [lll], source: 'help:".*`$'}
  settings:
    # .ci/run applies it to the lines that are newer than the rule.
    lll: {line-length: 120, tab-width: 4}
    errcheck:
      exclude-functions:
        # Messages to the terminal, and the clean-up of what was only read or is temporary.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - os.Remove
        - os.RemoveAll
        - (*os.File).Close
        - (io.ReadCloser).Close
        - (*example.com/kgr/kgrlib/scanio.File).Close
        - (*example.com/kgr/kgrlib/scanio.MapsFile).Close
    staticcheck:
      # GoMLX's graph package is made to be dot-imported, so that formulas read as mathematics.
      dot-import-whitelist: [github.com/gomlx/gomlx/pkg/core/graph]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
