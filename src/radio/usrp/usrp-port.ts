import type { PortContext, RadioPort } from '../port.ts';

export function createUsrpPort(_context: PortContext): RadioPort {
  throw new Error('Not built yet.');
}
