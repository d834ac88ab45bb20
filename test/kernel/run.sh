#!/usr/bin/env bash
# Runs scenarios against the real GPIO, sound, HID and serial drivers, each in a freshly booted kernel under qemu.
#   test/kernel/run.sh [NAME...]   NAME is a file in scenarios/, without .ts. With none, all of them run.
set -euo pipefail
cd "$(dirname "$0")/../.."
here=test/kernel

if [ "$(uname -m)" != x86_64 ]; then
  echo "The rig's guest borrows this machine's programs, so it needs an x86-64 host." >&2
  exit 1
fi
all=$(basename -s .ts "$here"/scenarios/*.ts)
# shellcheck disable=SC2086
[ $# -gt 0 ] || set -- $all
for name in "$@"; do
  [ -f "$here/scenarios/$name.ts" ] || { echo "There is no scenario \"$name\". There are:" $all >&2; exit 2; }
done

scripts/need-packages.sh qemu-system-x86 busybox-static alsa-utils systemd codec2-examples pocketsphinx-testdata
kernel=$("$here/build-kernel.sh")
node scripts/build.mjs

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
mkdir -p "$root"/{dev,etc,out,proc,root,run,sys,tmp,usr,var,opt/node,opt/radiogate/node_modules}
for folder in bin lib lib64 sbin; do ln -s "usr/$folder" "$root/$folder"; done
cp "$(command -v busybox)" "$here/init" "$root/"
for part in dist package.json config scripts systemd; do
  [ ! -e "$part" ] || cp -r "$part" "$root/opt/radiogate/"
done
for name in "$@"; do
  node_modules/.bin/esbuild "$here/scenarios/$name.ts" --outfile="$root/opt/radiogate/scenarios/$name.js" \
    --bundle --format=esm --platform=node --packages=external --sourcemap=inline --log-level=warning
done
chmod -R a+rX "$root/opt"

shares=()
share() {
  shares+=(-virtfs "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap${3:+,$3}")
}
share root "$root"
share usr /usr readonly=on
share modules "$(realpath node_modules)" readonly=on
share node "$(dirname "$(node -p process.execPath)")" readonly=on

failed=()
for name in "$@"; do
  echo "=== $name"
  # With icount the guest's time is counted in instructions, so a slow or busy host makes it late but never starves it.
  timeout --foreground "${RIG_TIMEOUT_S:-1200}" qemu-system-x86_64 \
    -accel tcg -icount "${RIG_ICOUNT:-shift=0,sleep=off}" -rtc clock=vm -cpu max -m 1024 \
    -display none -monitor none -nic none -no-reboot -serial stdio -serial null "${shares[@]}" -kernel "$kernel" \
    -append "console=ttyS0 loglevel=1 panic=-1 root=root rw rootfstype=9p rootflags=trans=virtio init=/init SCENARIO=$name" \
    </dev/null || true
  [ "$(cat "$root/out/$name" 2>/dev/null)" = 0 ] || failed+=("$name")
done

if [ ${#failed[@]} -gt 0 ]; then
  echo "Failed: ${failed[*]}" >&2
  exit 1
fi
echo "Passed: $*"
