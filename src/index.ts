/** The library. All else in the package may change between releases. */
export type { Plan, PlannedProject, Trigger } from './community/plan.js';
export type { PullRequest, PullRequestId, PullRequests } from './community/pull-request.js';
export { findSandbox, type Sandbox } from './engine/sandbox/bubblewrap.js';
export { type MarkdownOptions, markdownReport } from './report/markdown.js';
export { textReport } from './report/text.js';
export type * from './result/result.js';
export { InputError, MachineError } from './support/errors.js';
export { type PlanOptions, plan, type ValidateOptions, validate } from './validate/validate.js';
