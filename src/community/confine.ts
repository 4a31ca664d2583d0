/** What a community file may not name when the machine belongs to someone else, as it does for the App. */
import { isAbsolute } from 'node:path';
import { refusalOf } from '../git/transport.js';
import { InputError, type Position } from '../support/errors.js';
import type { Community, CommunityProject } from './community.js';
import { allProjects } from './sections.js';
import { objectOr } from './values.js';

function refuse(what: string, at: Position, remedy: string): InputError {
  return new InputError(`${what} would reach the machine that builds, which is not allowed here.`, { at, remedy });
}

function confineProject({ name, uri, keys, at }: CommunityProject): void {
  const refusal = uri === null ? undefined : refusalOf(uri, false);
  if (refusal) throw new InputError(refusal.problem, { at, remedy: refusal.remedy });
  if (/^svn/i.test(String(keys.uri))) throw refuse(`The Subversion address of ${name}`, at, 'Use git over https://.');
  const { 'java-home': java, directory } = objectOr(keys.extra);
  if (java !== undefined && java !== null && !/^\d[\d._+]*$/.test(String(java))) {
    throw refuse(`extra.java-home of ${name}`, at, 'Write a version, such as 17.');
  }
  if (isAbsolute(String(directory)) || String(directory).split(/[\\/]/).includes('..')) {
    throw refuse(`extra.directory of ${name}`, at, 'Name a folder within the repository.');
  }
}

/** `options.deploy` is not judged here: the operator lists the targets that a repository may use. */
export function confine({ sections, options, engine }: Community, optionsAt: Position): void {
  allProjects(sections).forEach(confineProject);
  for (const [label, line] of Object.entries(objectOr(options.resolvers))) {
    if (line === null || /^\s*[\w-]+\s*$/.test(String(line))) continue;
    // sbt fills in ${…} from the JVM's properties.
    if (/^[^:]+:\s*https?:\/\//i.test(String(line)) && !String(line).includes('${')) continue;
    throw refuse(`options.resolvers.${label}`, optionsAt, 'Use an https:// address without variables.');
  }
  if (engine === 'dbuild' && options.notifications) {
    throw refuse('options.notifications, with engine: dbuild,', optionsAt, 'Remove it.');
  }
}
