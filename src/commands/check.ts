import type { Command } from 'commander';
import { stringify } from 'yaml';
import { printable } from '../base/text.ts';
import { loadConfig } from '../config/load.ts';
import { findConfigFile } from '../config/locations.ts';
import { maskSecrets } from '../config/mask.ts';
import { configOption, jsonOption } from './options.ts';

export function define(command: Command): void {
  command
    .addOption(configOption())
    .addOption(jsonOption())
    .action((options: { config?: string; json?: boolean }) => {
      const config = maskSecrets(loadConfig(options.config));
      if (options.json) {
        console.log(JSON.stringify(config, null, 2));
        return;
      }
      const name = printable(findConfigFile(options.config) ?? 'The config in the variables');
      console.log(stringify(config, { lineWidth: 0 }));
      console.log(`# ${name} is valid. Above is what it amounts to, with the defaults and variables applied.`);
      console.log('# No device or logon was tried: `radiogate doctor` does that.');
    });
}
