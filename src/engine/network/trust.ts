/** Whom the gateway trusts, and the files by which a build comes to trust the gateway. */
import { readdir, realpath, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import type { Env } from '../../support/env.js';
import { digestOf } from '../../support/hash.js';
import { CERTIFICATE_VARIABLES } from '../process/environment.js';
import { type Authority, createAuthority } from './authority.js';
import { contentOf, pemOf, readTrustFile, type TrustFile } from './certificates.js';

const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/ssl/cert.pem', '/etc/pki/tls/certs/ca-bundle.crt'];
const JAVA_STORES = ['lib/security/cacerts', 'jre/lib/security/cacerts', 'lib/security/jssecacerts'];
const JAVA_HOMES = '/usr/lib/jvm';
/** Tools that bring certificates of their own read these. */
const BUNDLE_VARIABLES = CERTIFICATE_VARIABLES.filter((name) => name !== 'SSL_CERT_DIR');
/** Outside these, a sandbox shows a file under the name that it was given, even if that is a link. */
const SHOWN_AS_THEY_ARE = /^\/(etc|usr)\//;

type Content = ReturnType<typeof contentOf>;

const namesIn = (dir: string): Promise<string[]> => readdir(dir).catch(() => []);

function distinct(certificates: readonly Buffer[]): Buffer[] {
  return [...new Map(certificates.map((der) => [der.toString('base64'), der])).values()];
}

async function certificatesIn(files: readonly string[]): Promise<Buffer[]> {
  const found = (await Promise.all(files.map(readTrustFile))).flatMap((file) => file?.certificates ?? []);
  return distinct(found);
}

export class Trust {
  private readonly copies = new Map<string, Promise<Content | undefined>>();
  private bundles?: readonly [Content, Content];
  private context?: SecureContext;

  private constructor(
    readonly authority: Authority,
    private readonly all: readonly Buffer[],
    private readonly forNode: readonly Buffer[],
    private readonly files: readonly string[],
  ) {}

  /** `named` are the files that the operator's tools are set up with. */
  static async create(env: Env, named: readonly string[]): Promise<Trust> {
    const variables = CERTIFICATE_VARIABLES.flatMap((name) => env[name] || []);
    const folders = (env.SSL_CERT_DIR ?? '').split(':').filter((dir) => dir !== '' && dir !== '/etc/ssl/certs');
    const loose = await Promise.all(folders.map(async (dir) => (await namesIn(dir)).map((name) => join(dir, name))));
    const files = [...new Set([...SYSTEM_BUNDLES, ...named])];
    const installed = await certificatesIn([...new Set([...files, ...variables, ...loose.flat()])]);
    const builtIn = rootCertificates.map((pem) => Buffer.from(pem.replace(/-----.*?-----/g, ''), 'base64'));
    const all = distinct([...installed, ...builtIn]);
    const forNode = await certificatesIn(env.NODE_EXTRA_CA_CERTS ? [env.NODE_EXTRA_CA_CERTS] : []);
    return new Trust(await createAuthority(), all, forNode, files);
  }

  /** For the gateway's own connections. It takes long to make, and a run that has all its downloads makes none. */
  readonly outward = (): SecureContext => {
    this.context ??= createSecureContext({ ca: this.all.map(pemOf) });
    return this.context;
  };

  /** Writes the bundles to `dir`, and gives the variables that name them. */
  async variables(dir: string): Promise<Record<string, string>> {
    const [bundle, extra] = [join(dir, 'bundle.pem'), join(dir, 'node.pem')];
    const pem = (certificates: readonly Buffer[]): Content => this.withAuthority({ format: 'pem', certificates });
    this.bundles ??= [pem(this.all), pem(this.forNode)];
    await Promise.all([writeFile(bundle, this.bundles[0]), writeFile(extra, this.bundles[1])]);
    return { ...Object.fromEntries(BUNDLE_VARIABLES.map((name) => [name, bundle])), NODE_EXTRA_CA_CERTS: extra };
  }

  /** The machine's trust files, and those of the JDKs among `tools`. */
  async filesFor(tools: readonly string[]): Promise<string[]> {
    const homes = [...tools, ...(await namesIn(JAVA_HOMES)).map((name) => join(JAVA_HOMES, name))];
    const stores = homes.flatMap((home) => JAVA_STORES.map((path) => join(home, path)));
    const real = await Promise.all([...this.files, ...stores].map((file) => realpath(file).catch(() => [])));
    const asNamed = this.files.filter((file) => tools.includes(file) && !SHOWN_AS_THEY_ARE.test(file));
    return [...new Set([...real.flat(), ...asNamed])];
  }

  /** Writes a copy of `file` that also trusts the gateway. */
  async copyOf(file: string, dir: string): Promise<string | undefined> {
    const making = this.copies.get(file) ?? this.contentLike(file);
    this.copies.set(file, making);
    const content = await making;
    if (!content) return undefined;
    const copy = join(dir, digestOf(file).slice(0, 16));
    await writeFile(copy, content);
    return copy;
  }

  private async contentLike(file: string): Promise<Content | undefined> {
    const found = await readTrustFile(file);
    // A store that is encrypted shows no certificate.
    return found && this.withAuthority(found.certificates.length > 0 ? found : { ...found, certificates: this.all });
  }

  private withAuthority({ format, certificates }: TrustFile): Content {
    return contentOf({ format, certificates: [this.authority.certificate, ...certificates] });
  }
}
