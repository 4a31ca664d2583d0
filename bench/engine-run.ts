/** Validates a community of toy projects, and prints what this process alone has spent. */
import { join } from 'node:path';
import { validate } from '../src/validate/validate.js';
import { toySystem } from '../test/support/toy-system.js';

const [config, dir] = process.argv.slice(2);
// The same budget on every machine: ten tools fit.
const env = { PATH: process.env.PATH, DBUILD_VALIDATOR_MEMORY_MB: '1000' };
const before = process.cpuUsage();
const { result, problem } = await validate({
  ...{ config, env, home: join(dir, 'home'), downloadsDir: join(dir, 'downloads') },
  systems: [toySystem()],
  onProgress: () => undefined,
});
if (result !== 'success') throw new Error(`The run ended as ${result}: ${problem?.message}`);
const { user, system } = process.cpuUsage(before);
console.log(JSON.stringify({ seconds: (user + system) / 1e6, megabytes: process.resourceUsage().maxRSS / 1024 }));
