/** Scala.js and Scala Native need tools and libraries that the JVM does not, and often fail for want of them. */
import type { FailureDetails } from '../failure.js';
import type { Subproject } from './protocol.js';
import { namesIn, subprojectsReached } from './selection.js';

const PLATFORMS = [
  ['Scala.js', /_sjs[\d.]+_[^_]+$/],
  ['Scala Native', /_native[\d.]+_[^_]+$/],
] as const;

function platformOf({ crossBuilds }: Subproject): string | undefined {
  return PLATFORMS.find(([, suffix]) => suffix.test(crossBuilds[0].id))?.[0];
}

/** The shortest `extra.projects` that we can tell selects the members for the JVM, and none of the others. */
function jvmProjects(members: readonly Subproject[]): string[] {
  const reach = (start: readonly Subproject[]): Subproject[] =>
    subprojectsReached(members, start, ({ dependsOn, aggregates }) => [...dependsOn, ...aggregates]);
  const pure = members.filter((one) => !reach([one]).some(platformOf));
  const suffixed = members.filter(({ name }) => name.endsWith('JVM'));
  const globbed = suffixed.every((one) => pure.includes(one)) ? reach(suffixed) : [];
  const rest = pure.filter((one) => !globbed.includes(one) && !(one.empty && one.aggregates.length > 0));
  return [...(globbed.length > 0 ? ['*JVM'] : []), ...namesIn(rest)];
}

/** `failed` names the subproject of each fault, where it is known. */
export function withPlatformAdvice(
  failure: FailureDetails,
  failed: readonly (string | undefined)[],
  members: readonly Subproject[],
): FailureDetails {
  const platforms = new Set(failed.map((name) => members.filter((one) => one.name === name).map(platformOf)[0]));
  const projects = platforms.size === 0 || platforms.has(undefined) ? [] : jvmProjects(members);
  if (projects.length === 0) return failure;
  const setting = `extra.projects: [${projects.map((name) => JSON.stringify(name)).join(', ')}]`;
  const advice = `Only ${[...platforms].sort().join(' and ')} subprojects fail; ${setting} leaves them out.`;
  return { ...failure, summary: `${failure.summary} ${advice}` };
}
