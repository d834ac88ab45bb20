import { constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { serviceOf } from '../../config/locations.ts';
import { resolveLink } from '../../hardware/sysfs.ts';
import { libc } from '../../hardware/system-calls.ts';
import { isRoot, SERVICE_USER, serviceUser, type User } from '../service-user.ts';
import { type Finding, failed, warning } from './finding.ts';

export const { R_OK: READ, W_OK: WRITE, X_OK: ENTER } = constants;

/** Unlike Node's `access`, this goes by the effective user. */
const faccessat = libc.func('int faccessat(int folder, const char *path, int mode, int flags)');
const initgroups = libc.func('int initgroups(const char *user, unsigned int group)');
const AT_FDCWD = -100;
const AT_EACCESS = 0x200;
/** The unit's ProtectHome and PrivateTmp. */
const HIDDEN_FROM_SERVICE = /^\/(home|root|run\/user|tmp|var\/tmp)\//;

/** Tells whether the gateway could use a path, without opening it. Root answers for the service's user too. */
export class Access {
  /** Set if this config is one of the service's. */
  readonly service: ReturnType<typeof serviceOf>;
  /** The service's user, if root is answering for it. */
  private readonly user: User | undefined;

  constructor(file: string | undefined, answersForService = isRoot()) {
    this.service = serviceOf(file);
    this.user = answersForService ? serviceUser() : undefined;
  }

  /** Whom the findings are about. */
  get who(): string {
    return this.user ? `the service's user, ${SERVICE_USER}` : 'this user';
  }

  get owner(): string {
    return this.user ? SERVICE_USER : '$USER';
  }

  may(path: string, mode: number): boolean {
    const ask = () => faccessat(AT_FDCWD, path, mode, AT_EACCESS) === 0;
    return this.user ? asUser(this.user, ask) : ask();
  }

  /** A config of root's own still works when it is run by hand. */
  refusal(check: string, message: string): Finding {
    if (!this.user || this.service) return failed(check, message);
    return warning(check, `${message} This matters only if the service is to run this config.`);
  }

  /** Undefined if the file can be read. */
  file(check: string, path: string): Finding | undefined {
    if (this.service && HIDDEN_FROM_SERVICE.test(resolveLink(path) ?? path)) {
      return failed(check, `The service cannot see ${path}, in a home or temporary folder. Move it to /etc/radiogate.`);
    }
    if (this.may(path, READ)) return undefined;
    const remedy = this.may(dirname(path), ENTER)
      ? `Run: sudo chown ${this.owner} ${path}`
      : `Its folder is closed: move it, or open ${dirname(path)} to that user.`;
    return this.refusal(check, `${path} may not be read by ${this.who}. ${remedy}`);
  }

  /** Undefined if the device can be opened. `group` is the one that it ought to belong to. */
  device(check: string, path: string, group: string): Finding | undefined {
    if (this.may(path, READ | WRITE)) return undefined;
    const { gid, mode } = statSync(path);
    const remedy =
      gid !== 0 && (mode & 0o060) === 0o060
        ? `Run: sudo usermod -aG ${group} ${this.owner} (it counts from the next login or start).`
        : `It should belong to the ${group} group. Run scripts/install.sh for the udev rules, then replug it or restart.`;
    return this.refusal(check, `${path} may not be opened by ${this.who}. ${remedy}`);
  }
}

/** The change holds for the whole process, so `action` must be synchronous. */
function asUser<T>({ uid, gid }: User, action: () => T): T {
  const [ownGid, ownGroups] = [process.getegid?.() ?? 0, process.getgroups?.() ?? []];
  try {
    initgroups(SERVICE_USER, gid);
    process.setegid?.(gid);
    process.seteuid?.(uid);
    return action();
  } finally {
    process.seteuid?.(0);
    process.setegid?.(ownGid);
    process.setgroups?.(ownGroups);
  }
}
