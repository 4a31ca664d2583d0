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

/** What an App is registered with. */
export interface Registered {
  readonly slug?: string;
  readonly events?: readonly string[];
  readonly permissions?: Readonly<Record<string, string | undefined>>;
}

/** What this release asks for and an App that was registered for an earlier one lacks. */
export function missingFrom({ events, permissions }: Registered): string[] {
  const { default_events, default_permissions } = readManifest();
  // Whoever may write checks gets their events without asking.
  const lacksEvent = (event: string): boolean => !event.startsWith('check_') && events?.includes(event) === false;
  const lacks = ([name, level]: [string, string]): boolean =>
    !!permissions && ![level, 'write'].includes(permissions[name] ?? '');
  return [
    ...default_events.filter(lacksEvent).map((event) => `the event "${event}"`),
    ...Object.entries(default_permissions)
      .filter(lacks)
      .map(([name, level]) => `the permission "${name}: ${level}"`),
  ];
}
