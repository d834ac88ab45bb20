import { Option } from 'commander';

export function configOption(): Option {
  return new Option('-c, --config <file>', 'the config file, YAML or JSON');
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON');
}
