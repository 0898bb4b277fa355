#!/bin/sh
# Stands in for go inside the kernel. GoNB runs a bare `go get` before each cell,
# which takes most of a second and is needless if the cell imports no new module.
if [ "$*" = get ] && [ -f main.go ] &&
	! grep -E '^(import)?[[:space:]]*([[:alnum:]_.]+ )?"[^"/ ]+\.[^"/ ]+/[^"]*"$' main.go |
	grep -qvE '"(example\.com/kgr|github\.com/gomlx/gomlx|gonum\.org/v1/(gonum|plot))[/"]'; then
	exit 0
fi
exec "$KGR_GO" "$@"
