import type { PlainRun, SessionContext } from '../system.js';
import type { MavenExtra } from './keys.js';
import { prepareMaven } from './tool.js';

/** `package`, since a module may need another's jar. */
export async function mavenByHand(context: SessionContext): Promise<PlainRun> {
  const { maven, 'java-home': java } = context.project.extra as MavenExtra;
  const { exitCode } = await (await prepareMaven(context, { maven, 'java-home': java })).runPlain(['package']);
  return { command: 'mvn package', passed: exitCode === 0 };
}
