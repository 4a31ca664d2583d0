import { dirname, resolve } from 'node:path';
import { isNode, LineCounter, parseDocument, visit } from 'yaml';
import * as z from 'zod';
import type { DeployAllowance } from '../../deploy/allow.js';
import { InputError } from '../../support/errors.js';
import { readTextFile, refuseStray } from '../../support/text-file.js';

const TEXT = z.string().min(1);
const SIGN = z.strictObject({
  passphrase: TEXT,
  id: z
    .string()
    .regex(/^[0-9a-f]{16}$/i, 'Expected 16 hex digits')
    .optional(),
  'secret-ring': TEXT.optional(),
});
const TARGET = z.strictObject({
  uri: z.string().regex(/^[a-z][a-z\d]*:/i, 'Expected an address such as https://host/path'),
  credentials: TEXT.optional(),
  region: TEXT.optional(),
  endpoint: TEXT.optional(),
  sign: SIGN.optional(),
});
const FILE = z.record(z.string().regex(/^[\w.-]+\/[\w.-]+$/), z.array(TARGET));
const REMEDY = 'Each key is owner/repo, with a list of targets: uri, and credentials, region, endpoint or sign.';

function parse(text: string, file: string): z.infer<typeof FILE> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { schema: 'failsafe', lineCounter, prettyErrors: false });
  const fault = (problem: string, offset = 0): InputError =>
    new InputError(`${problem}.`, { at: { file, line: lineCounter.linePos(offset).line }, remedy: REMEDY });
  const [syntax] = document.errors;
  if (syntax) throw fault(syntax.message, syntax.pos[0]);
  visit(document, {
    Scalar: (_, { value, range }) =>
      refuseStray(String(value), { file, line: lineCounter.linePos(range?.[0] ?? 0).line }),
  });
  let data: unknown;
  try {
    data = document.toJS() ?? {};
  } catch {
    throw fault('An alias is unknown, or there are too many');
  }
  const parsed = FILE.safeParse(data);
  if (parsed.success) return parsed.data;
  const { path = [], message } = parsed.error.issues[0] ?? {};
  const node = path.map((_, index) => document.getIn(path.slice(0, index + 1), true)).findLast(isNode);
  throw fault([path.join('.'), message].filter(Boolean).join(': '), node?.range?.[0]);
}

/** The operator's targets, by `owner/repo` in lower case. Paths start at the file's folder. */
export function readAllowances(file: string): Map<string, DeployAllowance[]> {
  const located = (path: string): string => resolve(dirname(file), path);
  const allowances = new Map<string, DeployAllowance[]>();
  for (const [name, targets] of Object.entries(parse(readTextFile(file, { stray: 'mark' }), file))) {
    const listed = targets.map(({ credentials, sign, ...target }) => ({
      ...target,
      credentials: credentials && located(credentials),
      sign: sign && {
        id: sign.id,
        passphrase: located(sign.passphrase),
        secretRing: sign['secret-ring'] && located(sign['secret-ring']),
      },
    }));
    allowances.set(name.toLowerCase(), [...(allowances.get(name.toLowerCase()) ?? []), ...listed]);
  }
  return allowances;
}
