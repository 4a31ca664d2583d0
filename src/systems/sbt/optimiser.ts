/**
 * Keeps the JVM's optimising compiler off code that is hot only while a build starts and compiles. The project's own
 * code, its libraries and the rest of the JDK get it as ever, since a race or a time limit can end otherwise without.
 */
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import type { SessionContext } from '../system.js';
import { filesBelow } from '../tree.js';

const CLASS_LOADING = [
  ...['java/lang/ClassLoader', 'java/net/URL', 'java/net/URLClassLoader*', 'jdk/internal/loader/*'],
  ...['java/security/SecureClassLoader', 'java/security/AccessController', 'jdk/internal/jimage/*'],
  ...['jdk/internal/jrtfs/*', 'java/util/jar/*', 'java/util/zip/ZipFile*', 'java/util/zip/InflaterInputStream'],
];
const LAMBDA_LINKING = [
  ...['LambdaMetafactory', 'AbstractValidatingLambdaMetafactory', 'InnerClassLambdaMetafactory*', 'CallSite'],
  ...['InvokerBytecodeGenerator*', 'BootstrapMethodInvoker', 'TypeConvertingMethodAdapter', 'MethodHandleNatives'],
  ...['MethodHandles*', 'MethodType*', 'MemberName*'],
].map((name) => `java/lang/invoke/${name}`);
const JDK = [...CLASS_LOADING, ...LAMBDA_LINKING, 'jdk/internal/org/objectweb/*', 'sun/invoke/*'];
const SCALA_COMPILERS = ['scala/tools/nsc/*', 'scala/reflect/internal/*', 'dotty/tools/*'];

/**
 * With so few, the optimiser gives a method up at once and leaves it to the quick compiler. A directive that excludes
 * it would print a line, also in each JVM that a test starts with its own JVM's options.
 */
const TOO_FEW_NODES = 9000;
/** Beyond this, Scala's compiler runs long enough to gain from being optimised. */
const SMALL_PROJECT_BYTES = 2 ** 20;
const PART_OF_A_COMPILER = /(?:^|\/)(?:nsc|dotty|reflect\/internal)\//;
/** Under some of these, a method that is not optimised would not be compiled at all. The last ones name a file. */
const CHOOSES_COMPILERS = /Tiered|Compil|JVMCI|-Xcomp|Flags=|VMOptionsFile|(?:^|\s)@/;
const JVM_VARIABLES = ['JAVA_TOOL_OPTIONS', 'JDK_JAVA_OPTIONS', '_JAVA_OPTIONS'];

async function usesCompilerBriefly(checkoutDir: string): Promise<boolean> {
  let bytes = 0;
  for (const path of await filesBelow(checkoutDir)) {
    if (!path.endsWith('.scala')) continue;
    bytes += (await lstat(join(checkoutDir, path))).size;
    if (bytes > SMALL_PROJECT_BYTES || PART_OF_A_COMPILER.test(path)) return false;
  }
  return true;
}

/** `others` are the JVM's other options. */
export async function optimiserOptions(context: SessionContext, others: readonly string[]): Promise<string[]> {
  const { host, checkoutDir, scratchDir } = context;
  const chosen = [...others, ...JVM_VARIABLES.map((name) => host.env[name] ?? '')];
  if (chosen.some((option) => CHOOSES_COMPILERS.test(option))) return [];
  const isBrief = await usesCompilerBriefly(checkoutDir).catch(() => false);
  const classes = [...JDK, ...(isBrief ? SCALA_COMPILERS : [])];
  const commands = classes.map((name) => `option,${name}.*,intx,MaxNodeLimit,${TOO_FEW_NODES}`);
  const file = join(scratchDir, 'compile-commands');
  await writeFileAtomically(file, ['quiet', ...commands, ''].join('\n'));
  return [`-XX:CompileCommandFile=${file}`];
}
