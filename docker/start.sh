#!/bin/sh
# start.sh DIR IP PORT: starts the lab, after installing the part named by
# KGR_INSTALL, if any. JupyterLab prints its address and token.
set -eu
if [ -n "${KGR_INSTALL:-}" ]; then
	kgr doctor --install "$KGR_INSTALL"
fi
exec kgr lab --no-browser --dir "$1" --ip "$2" --port "$3"
