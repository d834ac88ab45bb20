// Bundles src into dist. Each lazily imported part becomes a chunk of its own, so what is off is never loaded.
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: ['src/cli.ts'],
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  logLevel: 'warning',
});

// Code finds its files at ./assets beside itself, in src and in dist alike.
for (const folder of readdirSync('src')) {
  if (existsSync(`src/${folder}/assets`)) cpSync(`src/${folder}/assets`, 'dist/assets', { recursive: true });
}
