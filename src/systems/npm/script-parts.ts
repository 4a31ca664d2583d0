/** Reads a package's scripts as far as that can be done without a shell. */
import { type Manifest, scriptOf } from './manifest.js';

/** The commands that `&&` joins, outside quotes and brackets. */
export function partsOf(script: string): string[] {
  const parts = script.match(/(?:"(?:\\.|[^"\\])*"|'[^']*'|\([^()]*\)|&(?!&)|[^&])+(?:&&|$)/g) ?? [];
  return parts.map((part) => part.replace(/&&$/, '').trim()).filter(Boolean);
}

function matching(names: readonly string[], word: string): string[] {
  // pnpm takes a regular expression, and npm-run-all a glob. Their common forms are a prefix.
  const prefix = /^\/\^?([\w:-]+)(?:\.[*+]\$?)?\/$|^([\w:-]+)\*+$/.exec(word)?.slice(1).find(Boolean);
  return names.filter((name) => (prefix ? name.startsWith(prefix) : name === word));
}

/** The package's own scripts that a command starts. */
export function scriptsRunBy(manifest: Manifest, command: string): string[] {
  const [, program, rest = ''] =
    /^(?:\w+=\S* +|cross-env +)*(npm-run-all2?|run-[sp]|npm|pnpm|yarn|node --run) +(.*)/.exec(command) ?? [];
  if (!program) return [];
  const words = rest.split(/ +/).map((word) => word.replace(/^["']|["']$/g, ''));
  const operands = words.filter((word) => !word.startsWith('-') && !/^run(-script)?$/.test(word));
  const names = Object.keys(manifest.scripts ?? {});
  return (program.includes('run-') ? operands : operands.slice(0, 1)).flatMap((word) => matching(names, word));
}

export const withHooks = (name: string): string[] => [`pre${name}`, name, `post${name}`];

/** These scripts, their hooks, and all that they start in turn. */
export function scriptsReached(manifest: Manifest, names: readonly string[]): Set<string> {
  const reached = new Set(names.flatMap(withHooks));
  for (const name of reached) {
    const started = partsOf(scriptOf(manifest, name)).flatMap((part) => scriptsRunBy(manifest, part));
    for (const next of started.flatMap(withHooks)) if (scriptOf(manifest, next)) reached.add(next);
  }
  return reached;
}
