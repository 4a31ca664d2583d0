// Prints every copy of a package that the given workspaces can reach, each found as Node would find it from its
// dependent. Copies of the expected packages are compared with their digests, file by file.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const question = JSON.parse(fs.readFileSync(process.argv[2], 'utf8'));
const boundary = fs.realpathSync(question.boundary);
const expected = new Map(question.expected);

function plugAndPlay() {
  const loader = ['.pnp.cjs', '.pnp.js'].map((name) => path.resolve(name)).find((file) => fs.existsSync(file));
  const api = loader && require(loader);
  // This also teaches `fs` to read inside Yarn's archives.
  api?.setup();
  return api;
}

const pnp = plugAndPlay();

function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function locate(name, from) {
  if (pnp) {
    const found = attempt(() => pnp.resolveToUnqualified(name, `${from}/`, { considerBuiltins: false }));
    return found && path.resolve(found);
  }
  for (let dir = from; `${dir}/`.startsWith(`${boundary}/`); dir = path.dirname(dir)) {
    const candidate = path.join(dir, 'node_modules', name);
    if (fs.existsSync(candidate)) return fs.realpathSync(candidate);
  }
  return undefined;
}

function firstDifference(dir, digests) {
  const digestOf = (file) =>
    createHash('sha256')
      .update(fs.readFileSync(path.join(dir, file)))
      .digest('hex');
  return Object.keys(digests).find((file) => attempt(() => digestOf(file)) !== digests[file]) ?? null;
}

const starts = new Set(question.starts.map((dir) => fs.realpathSync(dir)));
// A workspace can also require what it never declared, if something else brought it in.
const undeclared = Object.fromEntries([...expected.keys()].map((name) => [name, undefined]));
const reached = new Map([...starts].map((dir) => [dir, {}]));
const copies = [];

for (const [dir, { key, declared }] of reached) {
  const manifest = attempt(() => JSON.parse(fs.readFileSync(path.join(dir, 'package.json'), 'utf8').trim())) ?? {};
  if (!starts.has(dir)) {
    const id = String(manifest.name ?? key);
    const digests = expected.get(id);
    const version = String(manifest.version ?? '0.0.0');
    copies.push({ id, key, version, declared, dir, differs: digests && firstDifference(dir, digests) });
  }
  const wanted = {
    ...(starts.has(dir) && { ...undeclared, ...manifest.devDependencies }),
    ...manifest.peerDependencies,
    ...manifest.optionalDependencies,
    ...manifest.dependencies,
  };
  for (const [name, spec] of Object.entries(wanted)) {
    const found = locate(name, dir);
    const required = manifest.dependencies?.[name] && !manifest.optionalDependencies?.[name];
    if (!found && required && expected.has(name)) {
      copies.push({ id: name, key: name, version: 'none', dir: '', differs: 'package.json' });
    }
    if (found && !reached.has(found)) reached.set(found, { key: name, declared: spec && String(spec) });
  }
}

process.stdout.write(`[\n${copies.map((copy) => JSON.stringify(copy)).join(',\n')}\n]\n`);
