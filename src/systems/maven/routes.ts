import { join } from 'node:path';
import { jvmRoutes, mavenRegistries, proxyAddress } from '../jvm/registry.js';
import { elementsAt, parseXml, textAt } from '../jvm/xml.js';
import type { Routes } from '../registries.js';
import type { Host } from '../system.js';
import { installedMaven } from './installation.js';
import { jvmOptions, routeSettings, userSettingsFile } from './settings.js';

const CENTRAL = ['https://repo.maven.apache.org/maven2/', 'https://repo1.maven.org/maven2/'];
/** Maven's own settings block plain HTTP with a mirror at this address. */
const BLOCKER = 'http://0.0.0.0/';

export async function mavenRoutes(host: Host): Promise<Routes> {
  const home = (await installedMaven(host))?.home;
  const files = [userSettingsFile(host), home && join(home, 'conf', 'settings.xml')];
  const settings = (await Promise.all(files.map((file) => routeSettings(file, host)))).map(parseXml);
  const urls = settings.flatMap((root) => [...root.getElementsByTagName('url')].map((url) => url.textContent ?? ''));
  const proxies = settings
    .flatMap((root) => elementsAt(root, 'proxies', 'proxy'))
    .flatMap((proxy) => {
      const [name, port = '8080', user, password] = ['host', 'port', 'username', 'password'].map((key) =>
        textAt(proxy, key),
      );
      return name && textAt(proxy, 'active') !== 'false' ? [proxyAddress(name, port, user, password)] : [];
    });
  const jvm = await jvmRoutes(jvmOptions(host), host);
  return {
    registries: mavenRegistries([...CENTRAL, ...urls.filter((url) => url !== BLOCKER)]),
    proxies: [...proxies, ...jvm.proxies],
    certificates: jvm.certificates,
  };
}
