#!/usr/bin/env bash
# Makes a checkout ready to run: system packages, dependencies and the build. With "test", the tests' tools too.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(build-essential python3 libasound2-dev)
if [ "${1:-}" = test ]; then
  packages+=(chromium codec2-examples espeak-ng ffmpeg iproute2 libbcg729-0 multimon-ng openssl pocketsphinx
    pocketsphinx-en-us pocketsphinx-testdata prometheus sox systemd tmux)
fi
scripts/need-packages.sh "${packages[@]}"

# Native modules belong to one Node version, so that is part of the stamp.
stamp="$(node --version) $(cksum <package-lock.json)"
if [ "$(cat node_modules/.radiogate-stamp 2>/dev/null)" != "$stamp" ]; then
  echo "Installing dependencies. Compiling Opus takes a few minutes." >&2
  # alsa-capture does not compile on Node 24 without this standard.
  CXXFLAGS=-std=gnu++20 JOBS="${JOBS:-2}" npm ci --include=dev --loglevel=error >&2
  echo "$stamp" >node_modules/.radiogate-stamp
fi
node scripts/build.mjs
