import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect } from 'vitest';
import './loopback-only.mjs';

const root = realpathSync(mkdtempSync(join(tmpdir(), 'dbv-')));
const violations = join(root, 'violations');
writeFileSync(violations, '');
process.env.TEST_SCRATCH = root;
process.env.LOOPBACK_VIOLATIONS = violations;
// Node parses them before it runs any program, which is a quarter of a short one. Only front-registry.mjs needs them.
process.env.TEST_EXTRA_CA_CERTS = process.env.NODE_EXTRA_CA_CERTS ?? '';
delete process.env.NODE_EXTRA_CA_CERTS;

afterEach(() => {
  const hosts = readFileSync(violations, 'utf8');
  writeFileSync(violations, '');
  expect(hosts, 'hosts other than loopback that the product called').toBe('');
});

afterAll(() => {
  if (process.env.KEEP_SCRATCH) console.warn(`Kept ${root}`);
  else rmSync(root, { recursive: true, force: true, maxRetries: 5 });
});
