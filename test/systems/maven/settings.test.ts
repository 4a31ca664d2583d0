import { join } from 'node:path';
import { expect, test } from 'vitest';
import { elementsAt, parseXml, textAt } from '../../../src/systems/jvm/xml.js';
import {
  centralMirror,
  networkOptions,
  safeSettings,
  safeToolchains,
  userSettingsFile,
  withResolvers,
} from '../../../src/systems/maven/settings.js';
import { type Files, scratch } from '../../support/scratch.js';

const hostWith = (files: Files, env = {}) => ({ env, userHome: scratch(files), toolsDir: '', downloadsDir: '' });

async function settingsOf(content: string | Uint8Array, env = {}) {
  const host = hostWith({ '.m2/settings.xml': content }, env);
  return { host, ...(await safeSettings(userSettingsFile(host), host)) };
}

const SETTINGS = `<?xml version="1.0"?>
<settings xmlns="urn:settings">
  <!-- s3cret -->
  <localRepository>/data/s3cret</localRepository>
  <servers><server><id>corp</id><password>s3cret</password></server></servers>
  <proxies><proxy><host>proxy.test</host><username>s3cret</username><password>s3cret</password></proxy></proxies>
  <mirrors><mirror><id>corp</id><mirrorOf>*,!own</mirrorOf><url>https://me:s3cret@\${env.MIRROR}/a&amp;b</url></mirror></mirrors>
  <profiles><profile>
    <id>own</id>
    <properties><gpg.passphrase>s3cret</gpg.passphrase></properties>
    <repositories><repository><id>own</id><url>file://\${user.home}/repo</url></repository></repositories>
  </profile></profiles>
  <activeProfiles><activeProfile>own</activeProfile></activeProfiles>
</settings>`;

test('keeps mirrors, proxies and repositories, and nothing secret', async () => {
  const settings = await settingsOf(SETTINGS, { MIRROR: 'mirror.test' });
  expect(settings.xml).not.toContain('s3cret');
  expect(textAt(parseXml(settings.xml), 'proxies', 'proxy', 'host')).toBe('proxy.test');
  expect(centralMirror(settings)).toBe('https://mirror.test/a&b');
  expect(settings.folders).toEqual([join(settings.host.userHome, 'repo')]);
});

test('reads a file that Windows saved', async () => {
  const windows = Buffer.from(`\uFEFF${SETTINGS.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(centralMirror(await settingsOf(windows, { MIRROR: 'mirror.test' }))).toBe('https://mirror.test/a&b');
});

test('reads the encoding that the file declares', async () => {
  const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><settings><mirrors><name>Büro</name></mirrors></settings>';
  expect((await settingsOf(Buffer.from(xml, 'latin1'))).xml).toContain('Büro');
});

test('names the line of a malformed file', async () => {
  await expect(settingsOf('<settings>\n<mirrors>\n</settings>')).rejects.toThrow(
    /settings\.xml:\d: This is not well-formed XML/,
  );
});

test('adds the resolvers that have Maven’s layout, and turns Central off unless it is listed', async () => {
  const settings = await settingsOf(SETTINGS);
  const added = (lines: string[]) => {
    const root = parseXml(withResolvers(settings, lines, settings.host).xml);
    expect(elementsAt(root, 'activeProfiles', 'activeProfile')).toHaveLength(2);
    const repositories = elementsAt(elementsAt(root, 'profiles', 'profile')[1], 'repositories', 'repository');
    return repositories.map((entry) =>
      textAt(entry, 'releases', 'enabled') ? `no ${textAt(entry, 'id')}` : textAt(entry, 'url'),
    );
  };
  const lines = ['local', 'a: https://u:p@a.test/<m2>', 'b: https://b.test, [organisation]/[module]'];
  expect(added(lines)).toEqual(['https://a.test/<m2>', 'no central']);
  expect(added([...lines, 'maven-central'])).toEqual(['https://a.test/<m2>']);
});

test('keeps only the JDKs’ folders of the toolchains’ configuration', async () => {
  const configuration = '<configuration><jdkHome>/opt/jdk</jdkHome><token>s3cret</token></configuration>';
  const host = hostWith({
    '.m2/toolchains.xml': `<toolchains><toolchain><type>jdk</type>${configuration}</toolchain></toolchains>`,
  });
  expect(await safeToolchains(host)).toEqual({ xml: expect.not.stringContaining('s3cret'), folders: ['/opt/jdk'] });
});

test('takes the trust store from MAVEN_OPTS, and no password', () => {
  const MAVEN_OPTS = '-Xmx1g -Djavax.net.ssl.trustStore=/ca.jks -Dhttps.proxyPassword=s3cret';
  expect(networkOptions(hostWith({}, { MAVEN_OPTS }))).toEqual({
    options: ['-Djavax.net.ssl.trustStore=/ca.jks'],
    files: ['/ca.jks'],
  });
});
