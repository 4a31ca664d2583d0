export interface PullRequestId {
  /** `owner/repo` of the base repository. */
  readonly repo: string;
  readonly number: number;
}

export interface PullRequest extends PullRequestId {
  readonly state: 'open' | 'closed' | 'merged';
  readonly draft: boolean;
  readonly author: string;
  readonly body: string;
  readonly baseBranch: string;
  readonly headCommit: string;
  /** `null` when the fork was deleted. The commit is fetched from the base repository in any case. */
  readonly headRepo: string | null;
  /** Set if the author is an App, such as Dependabot. */
  readonly byBot?: boolean;
  readonly labels?: readonly string[];
}

/** What choosing references needs from GitHub. */
export interface PullRequests {
  /** One that does not exist, or may not be seen, is an `InputError`. */
  get(id: PullRequestId): Promise<PullRequest>;
}
