import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { CLI } from './cli.ts';
import { tempDir } from './temp.ts';

/** Runs the built command in a real terminal: a tmux server of the test's own. Its last line is `exit N`. */
export function startInTerminal(args: string[], { env = {} } = {}) {
  const socket = join(tempDir(), 'tmux');
  const tmux = (...words) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...words], {
      encoding: 'utf8',
      env: { ...process.env, ...env },
    });
  const script = '"$@"; echo "exit $?"; read -r _';
  tmux('new-session', '-d', '-x', '120', '-y', '200', 'sh', '-c', script, 'sh', process.execPath, CLI, ...args);
  onTestFinished(() => void tmux('kill-server'));

  const screen = () => tmux('capture-pane', '-p', '-J', '-S', '-');
  return {
    screen,
    shows: (wanted) => expect.poll(screen, { interval: 100 }).toMatch(wanted),
    /** Each is text, or the name of a key such as Enter, Down or C-c. */
    press: (...keys) => void tmux('send-keys', '--', ...keys),
    paste: (text) => void tmux('set-buffer', '--', text, ';', 'paste-buffer'),
  };
}
