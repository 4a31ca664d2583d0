import type { BuiltModule, Deployment, ProjectView, RunView, Why } from '../result/result.js';
import { counted, listed } from '../support/words.js';
import { fenced, folded, isWebAddress, link, oneLine, plain, shorten } from './escape.js';
import { blockedBy } from './order.js';
import { canReproduce, checkoutCommand } from './reproduce.js';
import { rowIcon, rowName, rowWords, WHY } from './wording.js';

const MOST_EXCERPT = 3000;
const MOST_MODULES = 30;
const SAVED_FILE = 'validation.dbuild';

export function failureDetails(run: RunView, row: ProjectView): string {
  const blocked = blockedBy(row, run.projects).map(rowName);
  const commands = [
    '# On the machine that ran this:',
    checkoutCommand(row.uuid ?? run.uuid, row),
    `# Anywhere else, with this run's dbuild file saved as ${SAVED_FILE}${row.uuid ? ', and this row’s commit put in it' : ''}:`,
    checkoutCommand(SAVED_FILE, row),
  ];
  const parts = [
    row.summary && plain(row.summary, 600),
    row.excerpt && fenced(shorten(row.excerpt, MOST_EXCERPT)),
    row.failedTests.length > 0 && `Failed tests: ${plain(listed(row.failedTests), 800)}`,
    blocked.length > 0 && `It blocks ${plain(listed(blocked, 30), 800)}.`,
    isWebAddress(row.log) && link('The whole log', row.log),
    canReproduce(run.engine, row) && `To reproduce it:\n\n${fenced(commands.join('\n'), 'sh')}`,
  ];
  const blocks = blocked.length > 0 ? `; blocks ${counted(blocked.length, 'project')}` : '';
  const title = `${rowIcon(row)} <b>${plain(rowName(row), 80)}</b>: ${plain(rowWords(row))}${blocks}`;
  return folded(title, parts.filter(Boolean).join('\n\n') || 'Nothing more is known.');
}

export function referenceDetails(rows: readonly ProjectView[]): string | undefined {
  const lines = (Object.keys(WHY) as Why[]).flatMap((why) => {
    const names = [...new Set(rows.filter((row) => row.why === why).map((row) => row.name))];
    return names.length > 0 ? [`- ${plain(listed(names, 40), 1200)}: ${WHY[why]}`] : [];
  });
  return lines.length > 0 ? folded('Why these references', lines.join('\n')) : undefined;
}

export function rewiredDetails(rows: readonly ProjectView[]): string | undefined {
  const lines = rows.flatMap((row) =>
    row.rewired.map(({ module, declared, used, from, proof }) => {
      const cells = [rowName(row), module, declared ?? '', used, from, proof ?? 'resolution'];
      return `| ${cells.map((cell) => plain(cell)).join(' | ')} |`;
    }),
  );
  const head = '| Project | Module | Declared | Used | Built by | Proof |\n| :-- | :-- | :-- | :-- | :-- | :-- |';
  return lines.length > 0 ? folded(`What was rewired (${lines.length})`, [head, ...lines].join('\n')) : undefined;
}

function sbtLines(uri: string, modules: readonly BuiltModule[]): string[] {
  const quoted = (text: string): string => JSON.stringify(oneLine(text));
  return [
    ...(/^(https?|file|s3):/.test(uri) ? [`resolvers += "dbuild-validator" at ${quoted(uri)}`] : []),
    ...modules.map(
      ({ module, version }) => `libraryDependencies += ${[...module.split(':'), version].map(quoted).join(' % ')}`,
    ),
  ];
}

/** Readers paste this into a shell, and the code under test chose the names. */
function npmLine(uri: string, { module, version }: BuiltModule): string {
  const tarball = `${uri}/${module}/-/${module.split('/').at(-1)}-${version}.tgz`;
  const installable = /^(https?|file):[\w@%+:./~-]+$/.test(tarball);
  return installable ? `npm install ${tarball}` : `# ${oneLine(`${module}@${version}`)}`;
}

/** What a reader types to try the deployed build. */
function howToTry({ uri, modules }: Deployment): string {
  const shown = modules.slice(0, MOST_MODULES);
  const jvm = shown.filter(({ module }) => module.includes(':'));
  const npm = shown.filter(({ module }) => /^(?:@[^:]+|[^/:]+)$/.test(module));
  const others = shown.filter((module) => !jvm.includes(module) && !npm.includes(module));
  return [
    jvm.length > 0 && fenced(sbtLines(uri, jvm).join('\n'), 'scala'),
    npm.length > 0 && fenced(npm.map((module) => npmLine(uri, module)).join('\n'), 'sh'),
    others.length > 0 && fenced(others.map(({ module, version }) => oneLine(`${module} ${version}`)).join('\n')),
    modules.length > MOST_MODULES && `And ${modules.length - MOST_MODULES} more.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function deploymentSection(deployment: Deployment): string {
  const { uri, status, modules, errors } = deployment;
  const deployed = status === 'deployed';
  return [
    deployed
      ? `📦 Deployed ${counted(modules.length, 'module')} to ${plain(uri)}`
      : `❌ The deploy to ${plain(uri)} failed.`,
    deployed && modules.length > 0 && howToTry(deployment),
    errors.length > 0 && fenced(shorten(errors.join('\n'), 1500)),
  ]
    .filter(Boolean)
    .join('\n\n');
}
