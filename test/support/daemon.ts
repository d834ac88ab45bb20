import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ZelloSimulator } from '../../src/simulator/zello/simulator.ts';
import { startCli } from './cli.ts';
import { tempDir } from './temp.ts';
import { UsrpNode } from './usrp-node.ts';

/** A Zello simulator and a USRP node, with a config file that joins them. `run` starts the built daemon on it. */
export async function startSite(settings = {}) {
  const zello = await ZelloSimulator.start({ connectionsPerMinute: 1000 });
  const node = await UsrpNode.start();
  onTestFinished(() => {
    node.close();
    return zello.stop();
  });
  const stateDir = tempDir();
  const configFile = join(tempDir(), 'radiogate.json');
  const account = { url: zello.url, username: 'gateway', password: 'hunter2', channels: ['Dispatch'] };
  const config = { zello: account, radio: node.radio, web: { enabled: false }, stateDir, ...settings };
  writeFileSync(configFile, JSON.stringify(config));

  async function run(env = {}) {
    const daemon = startCli(['run', '--config', configFile], { env });
    const logged = (pattern) => expect.poll(() => daemon.output.stdout + daemon.output.stderr).toMatch(pattern);
    await logged(/Online in Zello/);
    return { ...daemon, logged };
  }
  return { zello, node, stateDir, configFile, run };
}
