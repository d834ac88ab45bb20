/** sysexits' EX_CONFIG. systemd is told not to restart on it. */
export const EXIT_BAD_CONFIG = 78;

/** A fault that the operator can mend. Its message names the cause and the remedy, and is shown without a stack. */
export class OperatorError extends Error {
  constructor(
    message: string,
    readonly exitCode: number = 1,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
