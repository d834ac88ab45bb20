#!/usr/bin/env bash
# Proves each way of installing, with this machine's Node. Given Node major versions, it tries the package on those.
set -euo pipefail
cd "$(dirname "$0")/../.."
scripts/need-packages.sh ccache git systemd

# Every install compiles Opus anew, so all but the first take it from a cache.
export CC='/usr/bin/ccache cc' CXX='/usr/bin/ccache c++' CCACHE_BASEDIR=/ CCACHE_NOHASHDIR=1
export CCACHE_DIR="${XDG_CACHE_HOME:-$HOME/.cache}/radiogate/ccache"

test/install/packages.sh "$@"
[ $# = 0 ] || exit 0
if [ "$(id -u)" = 0 ]; then
  test/install/installer.sh
else
  echo 'The installer was not tried, as that needs root.' >&2
fi
