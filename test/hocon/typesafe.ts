/** Typesafe Config 1.2.1, the reader that dbuild uses. */
import { copyFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

/** Fetches it into `dir` through Maven. Gives Java's arguments that print files, named after them, as JSON lines. */
export async function prepareTypesafe(dir: string) {
  const artifact = '-Dartifact=com.typesafe:config:1.2.1';
  await execa('mvn', ['-B', '-q', 'dependency:copy', artifact, `-DoutputDirectory=${dir}`], { cwd: dir });
  const jar = join(dir, 'config-1.2.1.jar');
  copyFileSync(fileURLToPath(new URL('Render.java', import.meta.url)), join(dir, 'Render.java'));
  await execa('javac', ['-cp', jar, 'Render.java'], { cwd: dir });
  // Its resolver recurses once for each +=.
  return ['-Xss64m', '-cp', [dir, jar].join(delimiter), 'Render'];
}
