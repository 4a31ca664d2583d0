import * as core from '@actions/core';
import { isForbidden } from '../github/errors.js';

const LOSSES = {
  'pull-requests': 'No comment was posted',
  statuses: 'No commit status was set',
  issues: 'No issue tells of the broken branches',
};

type Permission = keyof typeof LOSSES;

/** What could not be published, and why, for the log and the job summary. */
export class Remarks {
  readonly texts = new Set<string>();
  private readonly refused = new Set<Permission>();

  add(text: string): void {
    if (!this.texts.has(text)) core.warning(text);
    this.texts.add(text);
  }

  lacks(permission: Permission): boolean {
    return this.refused.has(permission);
  }

  /** A token without the permission costs only what needs it. */
  async unlessRefused<T>(permission: Permission, request: () => Promise<T>): Promise<T | undefined> {
    if (this.lacks(permission)) return undefined;
    try {
      return await request();
    } catch (error) {
      if (!isForbidden(error)) throw error;
      this.refused.add(permission);
      const onFork = permission === 'issues' ? '' : ' It is always read-only on a fork’s pull_request.';
      this.add(`${LOSSES[permission]}: the token lacks "${permission}: write".${onFork}`);
      return undefined;
    }
  }
}
