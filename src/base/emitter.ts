type EventMap<Events> = Record<keyof Events, unknown[]>;
type Listener<Args extends unknown[]> = (...args: Args) => void;

/** The listening half of an emitter. `on` returns the function that stops listening. */
export interface Listenable<Events extends EventMap<Events>> {
  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): () => void;
}

export class Emitter<Events extends EventMap<Events>> implements Listenable<Events> {
  private readonly listeners: { [Name in keyof Events]?: readonly Listener<Events[Name]>[] } = {};

  /** With `onListenerError`, a listener that throws disturbs neither the emitter nor the other listeners. */
  constructor(private readonly onListenerError?: (error: unknown, event: string) => void) {}

  on<Name extends keyof Events>(name: Name, listener: Listener<Events[Name]>): () => void {
    this.listeners[name] = [...(this.listeners[name] ?? []), listener];
    return () => {
      this.listeners[name] = this.listeners[name]?.filter((other) => other !== listener);
    };
  }

  emit<Name extends keyof Events>(name: Name, ...args: Events[Name]): void {
    const listeners = this.listeners[name];
    if (!listeners) return;
    for (const listener of listeners) {
      try {
        listener(...args);
      } catch (error) {
        if (!this.onListenerError) throw error;
        this.onListenerError(error, String(name));
      }
    }
  }
}
