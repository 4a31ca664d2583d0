/** Tells a module that no repository has from one that could not be asked for. */
import type { Need, Upstream } from '../system.js';
import type { Outcome } from './process.js';

/** `group:name:version`, with an sbt plugin's attributes after the name. */
const COORDINATES = /^([\w.-]+):([\w.-]+)((?:;\w+=[\w.]+)*):(\S+)/;
const NOT_RESOLVED = /Error (downloading|fetching artifacts)|unresolved dependency: |download failed: |download error/;
/** Coursier's words, then Ivy's and the launcher's. A refused login does not say whether the module is there. */
const NO_ANSWER =
  /download error|forbidden: |unauthorized: |wrong checksum|concurrent download|Server access Error|(SERVER|CLIENT) ERROR|Error retrieving required libraries/i;

export interface Unresolved {
  readonly needs: readonly Need[];
  /** Those of `needs` that the verdict rests on. */
  readonly blamed: readonly Need[];
  readonly verdict: 'unpublished' | 'absent' | 'unanswered';
}

/** Coursier follows each module with what every repository said. */
function complaintsIn(text: string, level: number): { need: Need; answered: boolean }[] {
  return text
    .split('Error downloading ')
    .slice(1)
    .flatMap((complaint) => {
      const [, group, name, attributes = '', declared] = COORDINATES.exec(complaint) ?? [];
      const [scala, sbt] = ['scalaVersion', 'sbtVersion'].map(
        (key) => new RegExp(`${key}=([\\w.]+)`).exec(attributes)?.[1],
      );
      const id = `${group}:${name}${sbt ? `_${scala}_${sbt}` : ''}`;
      return name ? [{ need: { id, declared, level }, answered: !NO_ANSWER.test(complaint) }] : [];
    });
}

function isMadeUp({ id, declared = '' }: Need, upstream: Upstream): boolean {
  const group = id.slice(0, id.indexOf(':') + 1);
  return /-dbuild/.test(declared) || upstream.some((one) => one.version === declared && one.id.startsWith(group));
}

export function unresolvedOf({ answer, lines }: Outcome, upstream: Upstream): Unresolved | undefined {
  const text = [...(answer?.messages ?? []), ...lines].join('\n');
  const failure = answer?.messages.length ? answer.messages.join('\n') : text;
  if (!NOT_RESOLVED.test(failure) && !/Error retrieving required libraries/.test(failure)) return undefined;
  // While the build loads, the plugin cannot answer, so its missing modules are read from the log.
  const complaints = complaintsIn(failure, answer ? 0 : 1);
  const listed = answer?.unresolved.map((module) => ({ ...module, level: 0 })) ?? [];
  const needs = [
    ...new Map([...complaints.map(({ need }) => need), ...listed].map((need) => [need.id, need])).values(),
  ];

  const madeUp = needs.filter((need) => isMadeUp(need, upstream));
  if (madeUp.length > 0) return { needs, blamed: madeUp, verdict: 'unpublished' };
  // One module that is certainly absent fails the build, whatever became of the others.
  const absent = needs.filter(({ id }) => {
    const about = complaints.filter(({ need }) => need.id === id);
    return about.length > 0 && about.every(({ answered }) => answered);
  });
  if (absent.length > 0) return { needs, blamed: absent, verdict: 'absent' };
  return { needs, blamed: needs, verdict: NO_ANSWER.test(text) ? 'unanswered' : 'absent' };
}
