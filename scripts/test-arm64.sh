#!/usr/bin/env bash
# Builds for arm64 as the installer does, and runs the demo there, under qemu-user on a Debian x86-64 host.
# Node, npm and the bundler are emulated. The C++ compiler is a cross-compiler, since an emulated one takes hours.
#   scripts/test-arm64.sh [NODE_MAJOR]
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/need-packages.sh qemu-user-static g++-aarch64-linux-gnu make python3

# From Linux 6.7 a namespace can have its own binfmt handlers, which leaves the machine's as they are.
if [ ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]; then
  exec unshare --map-root-user --mount sh -ec '
    mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
    exec scripts/test-arm64.sh "$@"' sh "$@"
fi
. test/install/common.sh

step "Fetching Debian's arm64 libraries, and Node"
root=$work/root
mkdir -p "$work"/apt/{lists,archives}/partial "$root/usr/lib"
ln -s usr/lib "$root/lib"
touch "$work/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
  -o Dir::State="$work/apt" -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt" -o Debug::NoLocking=1)
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends -y libasound2-dev libstdc++6 libatomic1
for deb in "$work"/apt/archives/*.deb; do
  dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$root" --keep-directory-symlink --no-same-owner
done
fetch_node arm64 "${1:-20}" "$work/node"

export QEMU_LD_PREFIX=$root PATH=$work/node/bin:$PATH
export CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ AR=aarch64-linux-gnu-ar
export CXXFLAGS="-idirafter $root/usr/include" LDFLAGS="-L$root/usr/lib/aarch64-linux-gnu"
check "Node $(node --version) is the arm64 one" [ "$(node -p process.arch)" = arm64 ]

step Building
check 'it builds' scripts/build-release.sh "$work/radiogate"
check 'the hardware drivers load' loads_drivers "$work/radiogate" alsa-capture
check 'the demo passes' passes_demo "$work/radiogate/dist/cli.js"
finish
