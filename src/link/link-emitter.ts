import { Emitter } from '../base/emitter.ts';
import type { LinkEvents } from './api.ts';

/** Knows when a listener is running. The link is then part-way through a change, and must not be given another. */
export class LinkEmitter extends Emitter<LinkEvents> {
  private depth = 0;

  get emitting(): boolean {
    return this.depth > 0;
  }

  override emit<Name extends keyof LinkEvents>(name: Name, ...args: LinkEvents[Name]): void {
    this.depth++;
    try {
      super.emit(name, ...args);
    } finally {
      this.depth--;
    }
  }
}
