import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { DeploySite } from './target.js';

export function userHome({ env }: DeploySite): string {
  return env.HOME || homedir();
}

/** A path as a user wrote it: absolute, relative, or beginning with `~/`. */
export function localPath(path: string, site: DeploySite): string {
  return path.startsWith('~/') ? join(userHome(site), path.slice(2)) : resolve(site.baseDir, path);
}

/** Whether the path names a file below a target, on every kind of server. */
export function staysInside(path: string): boolean {
  return !/[\\\p{Cc}]|%(2e|2f|5c)/iu.test(path) && path.split('/').every((segment) => !/^\.{0,2}(;|$)/.test(segment));
}
