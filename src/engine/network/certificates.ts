/** Files of trusted certificates, as PEM and as Java's trust stores. Certificates are DER here. */
import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';

export interface TrustFile {
  readonly format: 'pem' | 'java';
  readonly certificates: readonly Buffer[];
}

const LARGEST_BYTES = 8 * 1024 * 1024;
const PEM = /-----BEGIN CERTIFICATE-----([\w+/=\s]+)-----END CERTIFICATE-----/g;
const [SEQUENCE, BIT_STRING] = [0x30, 0x03];
const LONG_SEQUENCE = Buffer.from([SEQUENCE, 0x82]);

/** JKS holds certificates in the clear, and so does PKCS12 without a password, which is how a JDK ships its own. */
function embeddedIn(bytes: Buffer): Buffer[] {
  const found: Buffer[] = [];
  for (let at = bytes.indexOf(LONG_SEQUENCE); at >= 0 && at + 16 < bytes.length; ) {
    // The signed part starts with version 3, or, in version 1, with the serial number.
    const signedPart = /^30(82....|81..)(a003020102|02)/.test(bytes.toString('hex', at + 4, at + 13));
    const candidate = bytes.subarray(at, at + 4 + bytes.readUInt16BE(at + 2));
    const isOne = signedPart && isCertificate(candidate);
    if (isOne) found.push(candidate);
    at = bytes.indexOf(LONG_SEQUENCE, at + (isOne ? candidate.length : 1));
  }
  return found;
}

/** The signed part, the algorithm and the signature fill it exactly. Parsing all of a store would take 30 ms. */
function isCertificate(der: Buffer): boolean {
  let at = 4;
  for (const tag of [SEQUENCE, SEQUENCE, BIT_STRING]) {
    const first = der[at + 1] ?? 0;
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    if (der[at] !== tag || lengthBytes > 2 || at + 2 + lengthBytes > der.length) return false;
    at += 2 + lengthBytes + (lengthBytes > 0 ? der.readUIntBE(at + 2, lengthBytes) : first);
  }
  return at === der.length;
}

/** `undefined` for whatever is no readable file of a sane size. */
export async function readTrustFile(file: string): Promise<TrustFile | undefined> {
  const found = await stat(file).catch(() => undefined);
  const bytes = found?.isFile() && found.size <= LARGEST_BYTES && (await readFile(file).catch(() => undefined));
  if (!bytes) return undefined;
  if (bytes.includes(0)) return { format: 'java', certificates: embeddedIn(bytes) };
  const blocks = [...bytes.toString('latin1').matchAll(PEM)];
  return { format: 'pem', certificates: blocks.map(([, base64 = '']) => Buffer.from(base64, 'base64')) };
}

export function pemOf(certificate: Buffer): string {
  const lines = certificate.toString('base64').replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`;
}

function integer(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

/** Every JVM reads JKS as its trust store, whatever type that had. Writing it here spares a `keytool` for each build. */
function jksOf(certificates: readonly Buffer[]): Buffer {
  const text = (value: string): Buffer[] => [integer(value.length, 2), Buffer.from(value)];
  const [magic, version, trustedEntry, date] = [integer(0xfeedfeed, 4), integer(2, 4), integer(2, 4), Buffer.alloc(8)];
  const entries = certificates.flatMap((der, at) => [
    ...[trustedEntry, ...text(`ca${at}`), date],
    ...[...text('X.509'), integer(der.length, 4), der],
  ]);
  const content = Buffer.concat([magic, version, integer(certificates.length, 4), ...entries]);
  const password = Buffer.from('changeit', 'utf16le').swap16();
  return Buffer.concat([
    content,
    createHash('sha1').update(password).update('Mighty Aphrodite').update(content).digest(),
  ]);
}

export function contentOf({ format, certificates }: TrustFile): Buffer | string {
  return format === 'java' ? jksOf(certificates) : certificates.map(pemOf).join('');
}
