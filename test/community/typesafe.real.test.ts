import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { resolveSource } from '../../src/dbuild/source.js';
import { toJson } from '../../src/hocon/value.js';
import { prepareTypesafe } from '../hocon/typesafe.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { world } from './world.js';

test.skipIf(lacks('mvn', 'javac'))('dbuild’s own reader finds the same values in a generated file', async () => {
  const { server, repos, plan } = await world('io');
  const ref = '-a|"b"${HOME}ü//';
  repos.io!.git('update-ref', `refs/heads/${ref.slice(0, -2)}`, repos.io!.first);
  const projects = [
    'acme/core',
    { name: 'include', repo: 'acme/io', ref: ref.slice(0, -2), extra: { exclude: [ref, '1.10'] } },
  ];
  const yaml = JSON.stringify({
    projects,
    scala: ['2.13.16', '3.3.4'],
    test: 'merge',
    options: { resolvers: { '1.a': 'local' } },
  });
  const { file, baselineFile } = await plan(yaml, { pull: server.openPull('acme/core') });
  const texts = { 'run.conf': file, 'baseline.conf': baselineFile! };
  const dir = scratch(texts);
  const java = await prepareTypesafe(dir);
  for (const [name, text] of Object.entries(texts)) {
    const { stdout } = await execa('java', ['-Dfile.encoding=UTF-8', ...java, join(dir, name)]);
    expect(JSON.parse(stdout)).toEqual(toJson(await resolveSource({ text, file: name })));
  }
});
