/** All that users rely on by name, one line each. It reads the tree of any release. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';

/** The files whose types are printed as JSON or exported. */
const PUBLIC_TYPES: Record<string, RegExp> = {
  'result/result.ts': /./,
  'community/plan.ts': /^(Plan|PlannedProject|\w*Trigger)$/,
  'community/pull-request.ts': /^PullRequest(Id|s)?$/,
  'validate/validate.ts': /Options$/,
  'report/markdown.ts': /^MarkdownOptions$/,
  'bisect/bisect.ts': /^Bisection$/,
  'doctor/check.ts': /^Check$/,
};

type Sources = ReadonlyMap<string, string>;

const all = (text: string, pattern: RegExp): string[] => [...text.matchAll(pattern)].map(([, found = '']) => found);
const load = (root: string, path: string) => import(pathToFileURL(join(root, path)).href);

async function library(root: string, sources: Sources): Promise<string[]> {
  const { bin, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const types = [
    ...all(sources.get('index.ts') ?? '', /^export (?:type )?\{([^}]*)\}/gm).flatMap((names) =>
      all(names, /(\w+)(?=,| *$)/gm),
    ),
    ...all(sources.get('result/result.ts') ?? '', /^export (?:type|interface) (\w+)/gm),
  ];
  return [
    ...Object.keys(bin).map((name) => `program ${name}`),
    ...Object.keys(exports).map((path) => `module ${path}`),
    ...[...Object.keys(await load(root, 'src/index.ts')), ...types].map((name) => `export ${name}`),
  ];
}

/** The formatter starts each declaration, and nothing within one, at the start of a line. */
function fields(sources: Sources): string[] {
  return Object.entries(PUBLIC_TYPES).flatMap(([path, wanted]) => {
    const code = (sources.get(path) ?? '').replace(/\/\*\*.*?\*\//gs, '');
    return code.split(/^(?=[a-z])/m).flatMap((declaration) => {
      const name = /^export (?:type|interface) (\w+)/.exec(declaration)?.[1];
      if (!name || !wanted.test(name)) return [];
      return [
        ...all(declaration, /readonly (\w+)\??:/g).map((field) => `field ${name}.${field}`),
        ...all(declaration, /'([\w-]+)'/g).map((value) => `value ${name} ${value}`),
      ];
    });
  });
}

async function flags(root: string): Promise<string[]> {
  const { runProgram } = await load(root, 'src/cli/program.ts');
  const help = async (...words: string[]): Promise<string> => {
    const parts: string[] = [];
    const stdout = { write: (text: string) => parts.push(text) };
    await runProgram([...words, '--help'], { stdout, stderr: stdout, env: {} });
    return parts.join('');
  };
  const lines: string[] = [];
  for (const command of all(await help(), /^ {2}(?!help)([a-z]+) /gm)) {
    const options = all(await help(command), /^ {2}(-[\w-]+(?:, --[\w-]+)?)/gm).flatMap((both) => both.split(', '));
    lines.push(`command ${command}`, ...options.map((option) => `flag ${command} ${option}`));
  }
  return lines;
}

/** By the path that a user writes, however the schema is arranged. */
function keys(root: string): string[] {
  const schema = JSON.parse(readFileSync(join(root, 'schema/dbuild-validator.schema.json'), 'utf8'));
  function walk(node: typeof schema, path: string, seen: readonly string[]): string[] {
    if (!node || typeof node !== 'object' || seen.includes(node.$ref)) return [];
    if (node.$ref) return walk(schema.definitions[node.$ref.split('/').at(-1)], path, [...seen, node.$ref]);
    const alike = [node.anyOf, node.oneOf, node.allOf, node.items, node.then].flat();
    return [
      ...(node.enum ?? []).map((value: unknown) => `key ${path}: ${value}`),
      ...alike.flatMap((other) => walk(other, path, seen)),
      ...Object.entries(node.properties ?? {}).flatMap(([key, child]) => {
        const below = path ? `${path}.${key}` : key;
        return [`key ${below}`, ...walk(child, below, seen)];
      }),
    ];
  }
  return walk(schema, '', []);
}

function inputsAndOutputs(root: string): string[] {
  const paths = [
    'action.yml',
    ...readdirSync(join(root, '.github/workflows')).map((name) => `.github/workflows/${name}`),
  ];
  return paths.flatMap((path) => {
    const file = parse(readFileSync(join(root, path), 'utf8'));
    const offered = file.runs ? file : file.on?.workflow_call;
    return ['input', 'output', 'secret'].flatMap((kind) =>
      Object.keys(offered?.[`${kind}s`] ?? {}).map((name) => `${kind} ${path.split('/').at(-1)} ${name}`),
    );
  });
}

function names(root: string, sources: Sources): string[] {
  const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const manual = pages.map((name) => readFileSync(join(root, 'docs', name), 'utf8')).join('\n');
  const code = [...sources.values()].join('\n');
  const help = all(sources.get('github/commands.ts') ?? '', /^\| \\`(\/\w+(?: --[\w-]+| help)?)/gm);
  return [
    ...all(code, /\b(DBUILD_VALIDATOR_[A-Z_]+)\b/g)
      .filter((name) => manual.includes(name))
      .map((name) => `variable ${name}`),
    ...all(code, /(<!-- dbuild-validator[a-z ]*) (?:-->|\$)/g).map((start) => `marker ${start}`),
    ...help.map((command) => `comment ${command}`),
  ];
}

export async function surfaceOf(root: string): Promise<string[]> {
  const paths = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' }).filter((path) =>
    path.endsWith('.ts'),
  );
  const sources = new Map(paths.map((path) => [path, readFileSync(join(root, 'src', path), 'utf8')]));
  const parts = [
    await library(root, sources),
    fields(sources),
    await flags(root),
    keys(root),
    inputsAndOutputs(root),
    names(root, sources),
  ];
  return [...new Set(parts.flat())].sort();
}
