/** The built-in engine sends none of these, but a file that passes the check should also suit dbuild. */
import { type KnownProjects, readSelectors } from './selectors.js';
import type { Setting } from './setting.js';

const SEND_KEYS = {
  console: [],
  email: ['to', 'cc', 'bcc', 'from', 'smtp'],
  flowdock: ['token', 'detail', 'from', 'tags'],
} as const;

function checkNotification(setting: Setting, known: KnownProjects): void {
  const { kind, send, when, template, projects } = setting.object(['kind', 'send', 'when', 'template', 'projects']);
  const keys = SEND_KEYS[kind?.oneOf(['console', 'email', 'flowdock']) ?? 'email'];
  send?.object<string>(keys).smtp?.object(['server', 'credentials', 'encryption', 'check-certificate']);
  when?.texts();
  template?.text();
  if (projects) readSelectors(projects, known);
}

export function checkNotifications(setting: Setting, known: KnownProjects): void {
  const { templates, send, default: defaults } = setting.object(['templates', 'send', 'default']);
  for (const template of templates?.list() ?? []) template.object(['id', 'summary', 'short', 'long']);
  for (const notification of [...(send?.list() ?? []), ...(defaults?.list() ?? [])]) {
    checkNotification(notification, known);
  }
}
