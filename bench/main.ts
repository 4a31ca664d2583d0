/** `npm run bench -- [--quick] [name…]`. docs/performance.md gives the method of each. */
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';

const BENCHMARKS = ['sbt', 'network', 'python', 'go', 'cargo', 'script', 'engine', 'pin', 'hocon', 'app', 'workers'];

const { values, positionals } = parseArgs({ options: { quick: { type: 'boolean' } }, allowPositionals: true });
const unknown = positionals.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Known: ${BENCHMARKS.join(', ')}.`);
  process.exit(2);
}

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.version}\n`);
console.log('| Measure | Result | Target | Met |\n| :-- | :-- | :-- | :-- |');
for (const benchmark of positionals.length > 0 ? positionals : BENCHMARKS) {
  const { run } = await import(`./${benchmark}.js`);
  for (const { name, value, target, met } of await run({ quick: values.quick === true })) {
    console.log(`| ${name} | ${value} | ${target ?? ''} | ${target ? (met ? 'yes' : 'no') : ''} |`);
  }
}
