#!/bin/sh
# Installs the Debian packages that the images need, and any others given. Needs root.
set -eu
set -- g++ python3-venv libhdf5-103-1 curl "$@"
if ! dpkg-query -W -f '${Status}\n' "$@" 2>&1 | grep -qv '^install ok installed$'; then
	exit 0
fi
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
