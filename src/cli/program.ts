/** The commands and their options. Each command's code is loaded only when it runs, which keeps `--help` quick. */
import { Command, CommanderError, Option } from 'commander';
import { ExplainedError, messageOf } from '../support/errors.js';
import { packageVersion } from '../support/package.js';
import { REACHES } from '../support/reach.js';
import { EXIT } from './exit.js';
import type { Io } from './io.js';
import { assignments, count, defines, names } from './options.js';

// biome-ignore lint/suspicious/noExplicitAny: commander does not type what it parses; each command types its own.
type Handler = (args: any, options: any, io: Io) => Promise<number>;

const FOOTER = `
To begin, in a library’s clone: init --discover, then doctor.
Exit status: 0 success, 1 failed, 2 bad input, 3 inconclusive, cancelled, or an error of the machine or a service.`;

function pinning(command: Command): Command {
  return command
    .option('--config <FILE>', 'a community file on this machine, in place of the repository’s')
    .option('--pin <name=ref>', 'build this branch, tag, commit or pull request of a project', assignments)
    .option('--local <name=DIR>', 'build a working copy, with its uncommitted changes', assignments);
}

function choosing(command: Command): Command {
  return pinning(command.argument('[PR]', 'a pull request’s URL, or owner/repo#N'));
}

function running(command: Command): Command {
  return command
    .option('--json', 'print the result as JSON')
    .option('--jobs <N>', 'projects to build at once (default: one a core)', count)
    .option('--only <a,b>', 'test only these projects, and build what they need', names)
    .option('--sandbox', 'insist on the bubblewrap sandbox')
    .option('--no-sandbox', 'build without it')
    .addOption(new Option('--network <reach>', 'what sandboxed builds may reach').choices(REACHES));
}

function building(command: Command): Command {
  return running(command).option('--no-cache', 'build everything afresh').option('--deploy', 'act on options.deploy');
}

function serving(command: Command): Command {
  return command
    .option('--jobs <N>', 'projects to build at once (default: one a core)', count)
    .option('--no-sandbox', 'build without bubblewrap, which lets builds read all that this process can');
}

function declare(program: Command, handle: (load: () => Promise<Handler>) => () => Promise<void>): void {
  const add = (name: string, description: string, load: () => Promise<Handler>): Command =>
    program.command(name).description(description).action(handle(load));

  building(
    choosing(
      add(
        'validate',
        'pin, build, judge and report',
        async () => (await import('./validate-command.js')).validateCommand,
      ),
    ),
  )
    .option('--comment', 'also post the report on the pull request')
    .option('--markdown', 'print the report as the comment would have it')
    .option('-d, --debug', 'more detail in the logs');

  choosing(
    add(
      'plan',
      'pin only, and print the generated dbuild file',
      async () => (await import('./plan-command.js')).planCommand,
    ),
  ).option('--json', 'print the projects with their ref, why and commit');

  const bisect = async (): Promise<Handler> => (await import('./bisect-command.js')).bisectCommand;
  running(pinning(add('bisect', 'find the commit of a project that first breaks a dependent', bisect)))
    .argument('<NAME>', 'the project whose commits are tried, by its name in the community file')
    .argument('<GOOD..BAD>', 'two branches, tags or commits, as in v2.3.0..main');

  const doctor = async (): Promise<Handler> => (await import('./doctor-command.js')).doctorCommand;
  running(
    pinning(add('doctor', 'check the machine, the community file, and that each edge can catch a break', doctor)),
  );

  building(add('build', 'build a dbuild file', async () => (await import('./build-command.js')).buildCommand))
    .argument('<FILE>')
    .argument('[a,b]', 'build and test only these projects and what they need', names)
    .option('--no-deploy', 'leave options.deploy out')
    .option('--check', 'only validate the file')
    .option('-D <key=value>', 'set vars.sys.key', defines)
    .option('-d, --debug', 'more detail in the logs')
    .option('-n, --no-notify', 'accepted for dbuild’s sake: no notifications are ever sent')
    .option('-r, --no-resolvers', 'ignore options.resolvers, and use your own repositories')
    .option('-l, --local', 'the same as -n -r');

  add('config', 'print a HOCON file as resolved JSON', async () => (await import('./config-command.js')).configCommand)
    .argument('<FILE>')
    .option('-D <key=value>', 'set a key, or vars.sys.key in a dbuild file', defines);

  add(
    'checkout',
    'recreate a project of a past build, with a DIR/start script',
    async () => (await import('./checkout-command.js')).checkoutCommand,
  )
    .argument('<UUID>', 'the build’s uuid, or its dbuild file')
    .argument('<PROJECT>')
    .argument('<DIR>');

  add('init', 'write the community file and a workflow for this repository', async () => {
    const { initCommand } = await import('./init-command.js');
    return ([siblings], options, io) => initCommand(siblings, options, io);
  })
    .argument('[siblings...]', 'the other repositories, as owner/repo')
    .option('--repo <owner/repo>', 'this repository, if its remote does not tell')
    .option('--discover', 'find the repositories that depend on this one, and list them')
    .option('--owner <a,b>', 'with --discover: also search these users or organisations', names)
    .option('--action <owner/repo[@ref]>', 'where the Action is published');

  serving(add('serve', 'run the GitHub App', async () => (await import('./serve-command.js')).serveCommand));
  serving(
    add(
      'worker',
      'build for an App on another machine',
      async () => (await import('./worker-command.js')).workerCommand,
    ),
  )
    .option('--name <NAME>', 'shown in the logs (default: host name and process id)')
    .option('--lease <SECONDS>', 'how long it may be silent before its tasks go to another (default: 30)', count)
    .option('--disk-gb <N>', 'the budget of its home (default: 50)', count);
}

function explain(error: unknown, { stderr, env, signal }: Io): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  const foreseen = error instanceof ExplainedError;
  const detail = !foreseen && env.DBUILD_VALIDATOR_DEBUG && error instanceof Error ? error.stack : messageOf(error);
  stderr.write(signal.aborted ? 'Cancelled.\n' : `error: ${detail}\n`);
  return foreseen && error.kind === 'input' ? EXIT.badInput : EXIT.uncertain;
}

/** Gives the exit status. */
export async function runProgram(argv: readonly string[], io: Io): Promise<number> {
  let status: number = EXIT.success;
  const program = new Command('dbuild-validator')
    .description('Learn before a merge whether a pull request breaks its sibling libraries.')
    .version(packageVersion())
    .exitOverride()
    .configureOutput({ writeOut: (text) => io.stdout.write(text), writeErr: (text) => io.stderr.write(text) })
    .addHelpText('after', FOOTER);
  declare(
    program,
    (load) =>
      async function run(this: Command): Promise<void> {
        const { D, ...options } = this.opts();
        status = await (await load())(this.processedArgs, { ...options, defines: D }, io);
      },
  );
  for (const command of program.commands)
    command.showHelpAfterError(`Usage: ${program.name()} ${command.name()} ${command.usage()}`);
  try {
    await program.parseAsync(argv, { from: 'user' });
    return status;
  } catch (error) {
    return explain(error, io);
  }
}
