import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseLogins, readLogins } from '../../src/validate/logins-file.js';
import { scratch } from '../support/scratch.js';

const TEXT = `- { url: "https://npm.example.test/", token: 00123 }
- url: https://maven.example.test/private/
  user: reader
  password: "pä ss"
  for: acme/*
- { url: "http://10.0.0.5:8081/" }
`;

describe('the logins file', () => {
  it.each([
    ['UTF-8', TEXT],
    ['a BOM and CRLF', `\uFEFF${TEXT.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ])('is read with %s', (_name, content) => {
    expect(readLogins(join(scratch({ 'logins.yml': content }), 'logins.yml'))).toEqual([
      { url: 'https://npm.example.test/', authorization: 'Bearer 00123' },
      { url: 'https://maven.example.test/private/', authorization: 'Basic cmVhZGVyOnDDpCBzcw==', for: ['acme/*'] },
      { url: 'http://10.0.0.5:8081/' },
    ]);
  });

  it.each([
    ['- { token: sesame }', /has no "url"/],
    ['- { url: "https://me:sesame@a.test/" }', /holds a login/],
    ['- { url: sesame }', /not a web address/],
    ['- { url: "https://a.test/", token: sesame, user: me }', /both/],
    ['- { url: "https://a.test/", password: sesame }', /has no "user"/],
    ['- { url: "https://a.test/", token: "Bearer sesame" }', /token alone/],
    ['- { url: "https://a.test/", token: "" }', /is empty/],
    ['- { url: "https://a.test/", token: }', /must be text/],
    ['- { url: "https://a.test/", user: me, password: open,sesame }', /not a known key/],
    ['- { url: "https://a.test/", token: *sesame }', /not valid YAML/],
    ['- { url: "https://a.test/", token: !sesame }', /double quotes/],
    ['- { url: "https://a.test/", token: sesame, for: [] }', /must name repositories/],
    ['- { url: "https://a.test/", token: sesame, for: acme }', /owner\/\*/],
    ['url: sesame', /must be a list/],
  ])('refuses %s by line, and quotes no value', (text, problem) => {
    const reading = () => parseLogins(`# Logins\n${text}`, 'logins.yml');
    expect(reading).toThrow(problem);
    expect(reading).toThrow(/^logins\.yml:2/);
    expect(reading).not.toThrow(/sesame/);
  });
});
