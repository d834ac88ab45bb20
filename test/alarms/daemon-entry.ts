// The daemon as `run` starts it, but with pins in memory. Each line of standard input is a pin to drive high.
import { createInterface } from 'node:readline';
import { systemClock } from '../../src/base/clock.ts';
import { createLog } from '../../src/base/log.ts';
import { resolveConfig } from '../../src/config/load.ts';
import { startGateway } from '../../src/gateway/gateway.ts';
import { SimulatedRadio } from '../../src/simulator/radio.ts';
import { TestGpio } from './test-gpio.ts';

const config = resolveConfig(JSON.parse(process.argv[2]));
const log = createLog(config.log);
const gpio = new TestGpio();
log.info('Starting.');
await startGateway({
  config,
  log,
  clock: systemClock,
  port: new SimulatedRadio(systemClock),
  openGpio: async () => gpio,
});
createInterface(process.stdin).on('line', (pin) => gpio.drive(Number(pin), true));
log.info('Running.');
