#!/bin/sh
# Stands in for go inside the kernel. GoNB runs a bare `go get` before each cell,
# which takes most of a second and is needless if the cell imports no new module.
if [ "$*" = get ] && [ -f main.go ] &&
	! grep -E '^(import)?[[:space:]]*([[:alnum:]_.]+ )?"[^"/ ]+\.[^"/ ]+/[^"]*"$' main.go |
	grep -qvE '"(example\.com/kgr|github\.com/(gomlx/gomlx|janpfeifer/gonb)|gonum\.org/v1/(gonum|plot))[/"]'; then
	exit 0
fi
# A name is usually undefined because the cell that declares it has not been run.
if [ "$1" = build ] && [ -f main.go ]; then
	said=$("$KGR_GO" "$@" 2>&1)
	status=$?
	[ -z "$said" ] || printf '%s\n' "$said" >&2
	case $said in *"undefined: "*)
		echo "If an earlier cell declares that name, run it first: Run > Run All Above Selected Cell." >&2
		echo "A name made with := lasts only for its own cell." >&2
	esac
	case $said in *"declared and not used"*)
		echo "Go refuses a name that is never used; write _ in its place." >&2
	esac
	exit $status
fi
exec "$KGR_GO" "$@"
