/** The installed Go, and the environment in which a build runs it. */
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { MachineError } from '../../support/errors.js';
import { findProgram, writeFileAtomically } from '../../support/files.js';
import { type NativeExtra, onceAMinute, type Tool, withoutLogin } from '../native.js';
import type { Host, SessionContext } from '../system.js';

/** Where the user downloads from, and with which compiler. */
const SHARED = [
  ...['GOPROXY', 'GONOPROXY', 'GOPRIVATE', 'GOSUMDB', 'GONOSUMDB', 'GOINSECURE', 'GOVCS'],
  ...['GOTOOLCHAIN', 'CGO_ENABLED'],
] as const;

export type GoSettings = Readonly<Record<(typeof SHARED)[number] | 'GOROOT' | 'GOVERSION', string>>;

export interface Go extends Tool {
  readonly settings: GoSettings;
}

const INSTALL = 'Install Go 1.21 or later (https://go.dev/doc/install), and put it on the PATH.';

/** Go itself says what the user's variables and `go env -w` come to. */
export const findGo = onceAMinute(async ({ env }): Promise<GoSettings | undefined> => {
  const program = await findProgram('go', env);
  if (!program) return undefined;
  const args = ['env', '-json', 'GOROOT', 'GOVERSION', ...SHARED];
  const { failed, stdout, stderr } = await execa(program, args, { cwd: '/', env, extendEnv: false, reject: false });
  if (failed) throw new MachineError(`${program} does not run: ${stderr}`, { remedy: INSTALL });
  const settings = JSON.parse(stdout) as GoSettings;
  return { ...settings, GOPROXY: withoutLogin(settings.GOPROXY), GOSUMDB: withoutLogin(settings.GOSUMDB) };
});

/** The addresses in GOPROXY. Go takes one without a scheme for https. */
export function proxiesOf({ GOPROXY }: Pick<GoSettings, 'GOPROXY'>): URL[] {
  return GOPROXY.split(/[,|]/)
    .map((entry) => entry.trim())
    .filter((entry) => !['', 'direct', 'off'].includes(entry))
    .map((entry) => (entry.includes(':/') ? entry : `https://${entry}`))
    .flatMap((entry) => (URL.canParse(entry) ? new URL(entry) : []));
}

/** Go keys it on content. Without sharing, every project would compile the standard library. */
export const buildCacheOf = ({ downloadsDir }: Host): string => join(downloadsDir, 'go/build');

export async function openGo(context: SessionContext): Promise<Go> {
  const { host, scratchDir, project } = context;
  const extra = project.extra as NativeExtra;
  const settings = await findGo(host);
  if (!settings) throw new MachineError('Go is not installed.', { remedy: INSTALL });
  const { GOROOT } = settings;
  // In a file, they yield to what the operator passes on in variables. Without -modcacherw, `rm` cannot clear the downloads.
  const GOENV = join(scratchDir, 'go.env');
  const defaults = [...SHARED.map((name) => `${name}=${settings[name]}`), 'GOFLAGS=-modcacherw'];
  await writeFileAtomically(GOENV, `${defaults.join('\n')}\n`);
  const env = {
    ...{ GOENV, PATH: [join(GOROOT, 'bin'), host.env.PATH].join(delimiter), GIT_TERMINAL_PROMPT: '0' },
    GOMODCACHE: join(host.downloadsDir, 'go/mod'),
    GOCACHE: buildCacheOf(host),
    ...(extra.toolchain && { GOTOOLCHAIN: extra.toolchain.replace(/^(?=\d)/, 'go') }),
  };
  const folders = proxiesOf(settings).flatMap((url) => (url.protocol === 'file:' ? fileURLToPath(url) : []));
  return { context, extra, settings, program: join(GOROOT, 'bin/go'), env, readable: [GOROOT, ...folders] };
}
