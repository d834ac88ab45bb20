// npm's `prepare` step: the build.
import { existsSync } from 'node:fs';

// In global mode npm runs this with no dependencies, and then links the command to a clone that it deletes.
if (process.env.npm_config_global === 'true' && !existsSync('node_modules')) {
  console.error(
    'npm cannot build a package from git or from a folder in a global install. Pack it first:\n' +
      '  npm install --global "./$(npm pack --silent git+URL)"\n' +
      'To install the service, run `sudo scripts/install.sh` in a clone.',
  );
  process.exit(1);
}

await import('./build.mjs');
