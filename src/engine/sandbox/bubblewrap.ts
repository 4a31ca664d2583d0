import { existsSync, lstatSync, readdirSync, readlinkSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, resolve } from 'node:path';
import { execa } from 'execa';
import type { Env } from '../../support/env.js';
import { MachineError } from '../../support/errors.js';
import { findProgram, isInside } from '../../support/files.js';
import { resourcePath } from '../../support/package.js';
import { CERTIFICATE_VARIABLES } from '../process/environment.js';
import type { Invocation } from '../process/shell.js';
import { downloadLayers } from './download-layer.js';

/** What a sandboxed process sees besides the system's own folders. */
export interface View {
  readonly writable: readonly string[];
  readonly readable: readonly string[];
  /** Never shown whole, even if it lies in a system folder or a tool's. */
  readonly secret: readonly string[];
  /** The build finds `shared` at its usual path, but what it writes there goes to the folder `layer`. */
  readonly downloads?: { readonly shared: string; readonly layer: string };
  /** Files that show another file's content, by their paths. */
  readonly replaced?: Readonly<Record<string, string>>;
  /** Set only within, since a project may choose them, and `LD_PRELOAD` would act on the programs that confine it. */
  readonly env?: Readonly<Record<string, string>>;
}

export interface Sandbox {
  confine(invocation: Invocation, view: View): Promise<Invocation>;
}

const ISOLATION = [
  ...['--die-with-parent', '--new-session', '--cap-drop', 'ALL'],
  ...['--unshare-user', '--unshare-pid', '--unshare-ipc', '--unshare-uts', '--unshare-cgroup-try'],
  ...['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp'],
];
const SYSTEM_FOLDERS = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/libx32', '/nix/store'];
/** A JVM sizes its heap and threads by these. */
const MACHINE_FACTS = ['/sys/devices/system/cpu', '/sys/fs/cgroup'];
/** The rest of /etc may hold an operator's keys. */
const SHOWN_IN_ETC =
  /^(alternatives|ca-certificates.*|crypto-policies|fonts|gai\.conf|group|host\.conf|hosts|java.*|ld\.so\..*|localtime|maven|mime\.types|nsswitch\.conf|os-release|passwd|protocols|resolv\.conf|services|timezone)$/;
const CERTIFICATES = ['ssl/certs', 'ssl/cert.pem', 'ssl/openssl.cnf', 'pki/ca-trust', 'pki/java', 'pki/tls/certs'];

const show = (path: string): string[] => ['--ro-bind-try', path, path];

function systemMounts(): string[] {
  const folders = SYSTEM_FOLDERS.filter(existsSync).flatMap((path) =>
    lstatSync(path).isSymbolicLink() ? ['--symlink', readlinkSync(path), path] : show(path),
  );
  const settings = [...readdirSync('/etc').filter((name) => SHOWN_IN_ETC.test(name)), ...CERTIFICATES];
  return [...folders, ...[...MACHINE_FACTS, ...settings.map((name) => `/etc/${name}`)].flatMap(show)];
}

/** Covers the secrets that lie below one of the shown folders. */
function covers(secrets: readonly string[], shown: readonly string[]): string[] {
  return secrets
    .filter((secret) => existsSync(secret) && shown.some((folder) => folder !== secret && isInside(folder, secret)))
    .flatMap((secret) => (statSync(secret).isDirectory() ? ['--tmpfs', secret] : ['--ro-bind', '/dev/null', secret]));
}

function viewMounts({ writable, readable, secret }: View): string[] {
  const tools = readable.filter((path) => isAbsolute(path) && !secret.some((other) => isInside(path, other)));
  return [
    ...covers(secret, SYSTEM_FOLDERS),
    ...[...new Set(tools)].flatMap(show),
    ...writable.flatMap((path) => ['--bind', path, path]),
  ];
}

/** The sandbox, once it has been seen to work on this machine. */
export async function findSandbox(env: Env): Promise<Sandbox> {
  const bwrap = await findProgram('bwrap', env);
  if (!bwrap) {
    throw new MachineError('Bubblewrap (bwrap) is not on the PATH.', { remedy: 'Install the package "bubblewrap".' });
  }
  // The overlay's namespace would otherwise make the build root.
  const identity = ['--uid', String(process.getuid?.()), '--gid', String(process.getgid?.())];
  const base = [...ISOLATION, ...identity, ...systemMounts()];
  const probe = await execa(bwrap, [...base, '/bin/sh', '-c', ':'], { env: {}, extendEnv: false, reject: false });
  if (probe.failed) {
    throw new MachineError(`Bubblewrap cannot make a sandbox here: ${probe.stderr || probe.shortMessage}`, {
      remedy: 'Allow unprivileged user namespaces on this machine or container.',
    });
  }
  const layers = downloadLayers(env);
  const always = [resourcePath(), ...CERTIFICATE_VARIABLES.flatMap((name) => env[name] ?? [])];
  const secrets = [env.HOME ?? homedir(), '.env', env.PRIVATE_KEY_PATH || [], env.DBUILD_VALIDATOR_LOGINS || []]
    .flat()
    .map((path) => resolve(path));
  return {
    async confine({ command, args, cwd }: Invocation, view: View): Promise<Invocation> {
      const layer = view.downloads && (await layers(view.downloads.shared, view.downloads.layer));
      const mounts = [
        ...viewMounts({ ...view, readable: [...always, ...view.readable], secret: [...secrets, ...view.secret] }),
        ...(view.downloads && layer ? ['--bind', layer.folder, view.downloads.shared] : []),
        ...Object.entries(view.replaced ?? {}).flatMap(([path, other]) => ['--ro-bind', other, path]),
        ...Object.entries(view.env ?? {}).flatMap(([name, value]) => ['--setenv', name, value]),
      ];
      const inner = { command: bwrap, args: [...base, ...mounts, '--chdir', cwd, '--', command, ...args], cwd: '/' };
      return layer ? layer.mountFor(inner) : inner;
    },
  };
}
