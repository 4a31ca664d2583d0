import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { optimiserOptions } from '../../../src/systems/sbt/optimiser.js';
import { sbtEnv } from '../../support/sbt-family.js';
import type { Files } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';
import { lacks } from '../../support/tools.js';
import { javaBuild, junit } from './java-builds.js';
import { openSbt } from './sessions.js';

/** Keeps its own code and the JDK's digest hot until the JVM lists both at the optimising compiler's level. */
const OPTIMISED = `var server = java.lang.management.ManagementFactory.getPlatformMBeanServer();
var commands = new javax.management.ObjectName("com.sun.management:type=DiagnosticCommand");
var digest = java.security.MessageDigest.getInstance("SHA-1");
var optimised = java.util.List.<String>of();
while (!optimised.toString().contains("acme.T.") || !optimised.toString().contains("sun.security.provider.")) {
  for (int i = 0; i < 200000; i++) digest.update(new byte[64]);
  optimised = ((String) server.invoke(commands, "compilerCodelist", null, null)).lines().filter(line -> line.matches("\\\\d+ 4 .*")).toList();
}
assertFalse(optimised.toString().contains(" scala.tools.nsc."));
assertFalse(optimised.toString().contains(" java.net.URLClassLoader"))`;

const SILENT = `var command = new java.util.ArrayList<>(java.lang.management.ManagementFactory.getRuntimeMXBean().getInputArguments());
command.add(0, System.getProperty("java.home") + "/bin/java");
command.add("-version");
var printed = new String(new ProcessBuilder(command).redirectErrorStream(true).start().getInputStream().readAllBytes());
assertFalse(printed, printed.toLowerCase().contains("compile"))`;

describe('the optimising compiler', () => {
  const spared = async (files: Files, others: string[] = [], env = {}) => {
    const options = await optimiserOptions(openSbt(files, { host: testHost(env) }).context, others);
    return options.length > 0 ? readFileSync(options.at(-1)!.replace(/^.*?=/, ''), 'utf8') : undefined;
  };

  test.skipIf(lacks('java', 'mvn'))(
    'gets the tests and the JDK, not scalac or class loading, and prints nothing',
    async () => {
      const files = javaBuild('name := "app"', junit('T', { optimised: OPTIMISED, silent: SILENT }));
      const { session, resolve } = openSbt(files, { host: testHost(sbtEnv()) });
      await resolve();
      expect((await session.test())?.counts).toEqual({ passed: 2, failed: 0, skipped: 0 });
    },
  );

  test.each([
    ['a small project', { 'A.scala': 'object A', 'data.bin': 'x'.repeat(2 ** 21) }, true],
    ['a large one', { 'a/A.scala': ' '.repeat(2 ** 19), 'b/B.scala': ' '.repeat(2 ** 19 + 1) }, false],
    ['a part of the compiler', { 'src/main/scala/scala/tools/nsc/Phase.scala': '' }, false],
  ])('for %s, whether scalac is spared', async (_, files, expected) => {
    expect((await spared(files))?.includes('scala/tools/nsc')).toBe(expected);
  });

  test('gets scalac where the sources cannot be measured', async () => {
    const { context, dir } = openSbt({}, { host: testHost() });
    writeFileSync(Buffer.from(`${dir}/caf\xe9.scala`, 'latin1'), '');
    expect(await optimiserOptions(context, [])).toHaveLength(1);
  });

  test('is left alone where the project or the user has chosen compilers', async () => {
    expect(await spared({}, ['-XX:-TieredCompilation'])).toBeUndefined();
    expect(await spared({}, ['@jvm.options'])).toBeUndefined();
    expect(await spared({}, [], { JAVA_TOOL_OPTIONS: '-Xss2m -XX:+UseJVMCICompiler' })).toBeUndefined();
  });
});
