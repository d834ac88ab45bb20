// Brings docs/configuration.md up to date with the schema.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const PAGE = 'docs/configuration.md';

const { outputFiles } = await build({
  entryPoints: ['scripts/config-docs.ts'],
  bundle: true,
  format: 'esm',
  platform: 'node',
  write: false,
});
const { withReference } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
writeFileSync(PAGE, withReference(readFileSync(PAGE, 'utf8')));
