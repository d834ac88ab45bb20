/** sysexits' EX_CONFIG. systemd is told not to restart on it. */
export const EXIT_BAD_CONFIG = 78;
/** As a shell reports Ctrl-C. */
export const EXIT_INTERRUPTED = 130;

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

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: "this user may not read it. Use sudo, or change the file's owner",
  EISDIR: 'it is a folder',
};

export class UnreadableFile extends OperatorError {
  constructor(path: string, cause: unknown) {
    super(`${path} cannot be read: ${FILE_PROBLEMS[codeOf(cause) ?? ''] ?? messageOf(cause)}.`);
  }
}
