#!/usr/bin/env bash
# Builds a copy that stands alone, with its run-time dependencies, for the `node` on PATH. This tree is only read.
#   scripts/build-release.sh FOLDER
set -euo pipefail
mkdir -p "${1:?Name the folder to build in.}"
release=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

# A package from `npm pack` comes built, and without src or a lock file.
parts=(package.json package-lock.json LICENSE README.md config docs scripts systemd)
if [ -d src ]; then parts+=(src); else parts+=(dist); fi
for part in "${parts[@]}"; do [ ! -e "$part" ] || cp -R "$part" "$release/"; done
cd "$release"

# alsa-capture does not compile on Node 24 without this standard.
export CXXFLAGS="${CXXFLAGS:-} -std=gnu++20" JOBS="${JOBS:-2}"
# Opus is compiled from the source that the lock file vouches for, against the headers that came with this Node.
export npm_config_build_from_source=@discordjs/opus npm_config_loglevel=error
export npm_config_audit=false npm_config_fund=false npm_config_update_notifier=false
prefix=$(node -p 'path.resolve(process.execPath, "../..")')
[ ! -f "$prefix/include/node/common.gypi" ] || export npm_config_nodedir="$prefix"

# Of the development tools only the bundler is needed, and the rest would be a long download for a Pi.
node -e '
  const { scripts, devDependencies: { esbuild }, ...rest } = require("./package.json");
  const needed = fs.existsSync("src") ? { devDependencies: { esbuild } } : {};
  fs.writeFileSync("package.json", JSON.stringify({ ...rest, ...needed }, null, 2));'
npm install --include=dev
if [ -d src ]; then
  node scripts/build.mjs
  rm -rf src node_modules/{esbuild,@esbuild,.bin/esbuild}
fi
chmod +x dist/cli.js
