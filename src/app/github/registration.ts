import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { packageRoot } from '../../support/package.js';

export interface Manifest {
  readonly name: string;
  readonly description: string;
  readonly public: boolean;
  readonly default_events: readonly string[];
  readonly default_permissions: Readonly<Record<string, string>>;
}

export function readManifest(): Manifest {
  return parse(readFileSync(join(packageRoot(), 'app.yml'), 'utf8')) as Manifest;
}

/** GitHub's form for a new App, filled in from `app.yml`. */
export function registrationUrl(serverUrl: string, publicUrl: string | undefined, webhookPath: string): string {
  const { name, description, public: open, default_events, default_permissions } = readManifest();
  const query = new URLSearchParams({
    ...{ name, description, public: String(open), webhook_active: 'true', ...default_permissions },
    ...(publicUrl && { url: publicUrl, webhook_url: `${publicUrl}${webhookPath}` }),
  });
  for (const event of default_events) query.append('events[]', event);
  return `${serverUrl}/settings/apps/new?${query}`;
}
