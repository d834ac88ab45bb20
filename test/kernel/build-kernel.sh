#!/usr/bin/env bash
# Prints the path of the rig's kernel, building it first if the cache lacks it.
# Debian's stock kernels have no gpio-sim, hence our own.
set -euo pipefail

config="$(cd "$(dirname "$0")" && pwd)/kernel.config"
cache="${XDG_CACHE_HOME:-$HOME/.cache}/radiogate"
kernel="$cache/bzImage-$(sha256sum <"$config" | cut -c1-16)"

if [ ! -f "$kernel" ]; then
  {
    echo "Building the test kernel, once. This takes about 10 minutes on two cores."
    "$(dirname "$config")/../../scripts/need-packages.sh" linux-source-6.12 build-essential flex bison bc libelf-dev xz-utils
    mkdir -p "$cache"
    tree=$(mktemp -d)
    trap 'rm -rf "$tree"' EXIT
    tar -xf /usr/src/linux-source-6.12.tar.xz -C "$tree" --strip-components=1
    cd "$tree"
    make -s tinyconfig
    scripts/kconfig/merge_config.sh -m .config "$config" >/dev/null
    make -s olddefconfig
    make -s -j"$(nproc)" bzImage
    cp arch/x86/boot/bzImage "$kernel.part"
    mv "$kernel.part" "$kernel"
  } >&2
fi
echo "$kernel"
