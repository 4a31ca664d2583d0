import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findJava } from '../../../src/systems/jvm/java.js';
import { sbtSystem } from '../../../src/systems/sbt/index.js';
import { javaOptionsOf } from '../../../src/systems/sbt/java-options.js';
import { installedLauncher } from '../../../src/systems/sbt/launcher.js';
import { mirrorsOf } from '../../../src/systems/sbt/mirrors.js';
import { sbtVersionOf, writeSettings } from '../../../src/systems/sbt/project-files.js';
import { type Files, scratch } from '../../support/scratch.js';
import { dbuildProject } from '../../support/session.js';
import { failureOf, openSbt } from './sessions.js';

const hostWith = (userHome: string, env = {}) => ({ env, userHome, toolsDir: scratch(), downloadsDir: scratch() });
const placeWith = (files: Files, dir = scratch(files)) => ({ checkoutDir: dir, projectDir: dir });
const jdk = (folder: string, version: string) => ({
  [`${folder}/release`]: `JAVA_VERSION="${version}"\n`,
  [`${folder}/bin/java`]: '#!/bin/sh\n',
});

describe('the JDK', () => {
  const home = scratch({ ...jdk('.jdks/a', '1.5.0_22'), ...jdk('.jdks/b', '90.0.9'), ...jdk('.jdks/c', '90.0.10') });
  const host = hostWith(home, { JAVA_HOME: join(home, '.jdks/a') });

  test.each([
    [undefined, '1.5.0_22'],
    ['5', '1.5.0_22'],
    ['1.5', '1.5.0_22'],
    ['90', '90.0.10'],
    ['90.0.9', '90.0.9'],
    [join(home, '.jdks/b'), '90.0.9'],
  ])('is found (%#)', async (wanted, version) => {
    expect((await findJava(wanted, host)).version).toBe(version);
  });

  test('that is missing is an error that lists the installed ones', async () => {
    await expect(findJava('91', host)).rejects.toThrow(/Java 91, but this machine has only .*90\.0\.10/);
    await expect(findJava(home, host)).rejects.toThrow('is not a JDK');
  });

  test('of extra.java-home is part of the cache key', async () => {
    expect(await sbtSystem.fingerprint(dbuildProject({ extra: { 'java-home': '90' } }), host)).toContain('90.0.10');
  });
});

test('a machine with neither sbt nor Maven is told what to install', async () => {
  const home = scratch(jdk('jdk', '17'));
  const { session } = openSbt({}, { host: hostWith(home, { JAVA_HOME: join(home, 'jdk') }) });
  expect(await failureOf(session.extract([]))).toMatchObject({
    cause: 'tool',
    summary: expect.stringContaining('Install sbt'),
  });
});

describe('mirrors', () => {
  const settings =
    '<settings><mirrors><mirror><mirrorOf>*</mirrorOf><url>https://m.example.test/m2</url></mirror></mirrors></settings>';
  const sbtFile = '\uFEFF[repositories]\r\n  local\r\n# A comment\r\n  own: https://me:secret@s.example.test/m2\r\n';
  const written = async (files: Files, resolvers: string[] = []) => {
    const folder = scratch();
    const { options } = await mirrorsOf(hostWith(scratch(files)), resolvers, folder);
    const file = join(folder, 'repositories');
    return [existsSync(file) && readFileSync(file, 'utf8'), options.some((option) => option.includes('override'))];
  };

  test('come from options.resolvers, then sbt’s file, then Maven’s, and hold no password', async () => {
    const both = { '.sbt/repositories': sbtFile, '.m2/settings.xml': settings };
    expect(await written(both, ['maven-central'])).toEqual(['[repositories]\nmaven-central\n', true]);
    expect(await written(both)).toEqual(['[repositories]\nlocal\nown: https://s.example.test/m2\n', false]);
    expect((await written({ '.m2/settings.xml': settings }))[0]).toContain('maven-mirror: https://m.example.test/m2');
    expect(await written({})).toEqual([false, false]);
  });

  test('show the sandbox the user’s own folders, and none that a community file names', async () => {
    const host = hostWith(scratch({ '.sbt/repositories': '[repositories]\nown: file:///srv/own' }));
    expect((await mirrorsOf(host, [], scratch())).readable).toEqual(['/srv/own']);
    expect((await mirrorsOf(host, ['other: file:///srv/other'], scratch())).readable).toEqual([]);
  });

  test('take only network settings from the user’s options', async () => {
    const env = {
      SBT_OPTS: '-Dtoken=secret -Dhttps.proxyPassword=secret -Dhttps.proxyPort=81',
      https_proxy: 'http://me:secret@p.example.test:3128',
    };
    const { options } = await mirrorsOf(hostWith(scratch(), env), [], scratch());
    expect(options.join(' ')).toMatch(/^-Dhttps.proxyHost=p.example.test .* -Dhttps.proxyPort=81$/);
    expect(options.join(' ')).not.toContain('secret');
  });
});

test('the launcher is the installed sbt’s', async () => {
  const root = scratch({ 'bin/sbt': '#!/bin/sh\n', 'libexec/bin/sbt-launch.jar': '' });
  const host = hostWith(scratch(), { PATH: join(root, 'bin') });
  expect(await installedLauncher(host)).toBe(join(root, 'libexec/bin/sbt-launch.jar'));
});

describe('files of the checkout', () => {
  const versionIn = (content: string | Uint8Array) =>
    sbtVersionOf(placeWith({ 'project/build.properties': content }), undefined);

  test('give the version of sbt, however they were saved', async () => {
    expect(await versionIn('\uFEFF# sbt.version=1.0.0\r\nsbt.version = 1.9.8 \r\n')).toBe('1.9.8');
    expect(await versionIn(Buffer.from('\uFEFFsbt.version: 1.10.2', 'utf16le'))).toBe('1.10.2');
    expect(await versionIn(Buffer.from('# café\nsbt.version=1.9.9', 'latin1'))).toBe('1.9.9');
    await expect(versionIn('sbt.version=0.13.18')).rejects.toThrow('engine: dbuild');
    await expect(versionIn('sbt.version=1.9.8/../..')).rejects.toThrow('cannot be started');
  });

  test('are never written through a link that leaves it', async () => {
    const [place, outside] = [placeWith({}), scratch()];
    symlinkSync(outside, join(place.projectDir, 'project'));
    await expect(writeSettings(place, [[], ['name := "x"']])).rejects.toThrow('leaves the repository');
    expect(readdirSync(outside)).toEqual([]);
  });

  test('choose JVM options, and none of ours changes how code is compiled or collected', async () => {
    const optionsOf = (files: Files) => javaOptionsOf(openSbt(files).context, []);
    const chosen = await optionsOf({ '.sbtopts': '-J-XX:+UseG1GC\n-mem 300\n-no-colors\n' });
    expect(chosen.slice(-2)).toEqual(['-XX:+UseG1GC', '-Xmx300m']);
    expect((await optionsOf({})).join(' ')).not.toMatch(/Tiered|GC/);
  });
});
