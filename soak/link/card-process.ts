// A gateway on a simulated sound card, in real time. Its parent works the radio through messages.
import { systemClock } from '../../src/base/clock.ts';
import { createLog } from '../../src/base/log.ts';
import { loadConfig } from '../../src/config/load.ts';
import { stopOnSignals } from '../../src/gateway/fail-safe.ts';
import { CardGateway } from './card.ts';

const [configFile, cardOptions] = process.argv.slice(2);
const tell = (call: string, ...given: unknown[]) => void process.send?.({ call, given });
const card = new CardGateway(systemClock, JSON.parse(cardOptions), {
  keyed: () => tell('keyed'),
  unkeyed: (samples) => tell('unkeyed', samples),
  fail: (problem) => tell('fail', problem),
});
process.on('message', async ({ call, given }) => {
  if (call in card) tell(call, await card[call](...given));
});

const config = loadConfig(configFile, {});
const gateway = await card.create(config, createLog(config.log), systemClock);
const stopped = stopOnSignals(gateway);
await gateway.start();
await stopped;
process.exit(0);
