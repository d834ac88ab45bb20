declare module 'systemd-notify' {
  /** Runs the program of that name. Rejects with an Error, or with the text that the program printed. */
  export default function notify(options: { ready?: boolean; status?: string }): Promise<unknown>;
}
