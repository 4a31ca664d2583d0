// Prints every copy of a package that the given workspaces can reach, each found as Node would find it from its
// dependent. Copies of the expected packages are compared with their digests, file by file.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const question = JSON.parse(fs.readFileSync(process.argv[2], 'utf8'));
const boundary = fs.realpathSync(question.boundary);
const expected = new Map(question.expected);
const idsByKey = new Map(question.keys);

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
  if (pnp && !question.apart.some((dir) => `${from}/`.startsWith(`${dir}/`))) {
    const found = attempt(() => pnp.resolveToUnqualified(name, `${from}/`, { considerBuiltins: false }));
    return found && path.resolve(found);
  }
  for (let dir = from; `${dir}/`.startsWith(`${boundary}/`); dir = path.dirname(dir)) {
    const candidate = path.join(dir, 'node_modules', name);
    if (fs.existsSync(candidate)) return fs.realpathSync(candidate);
  }
  return undefined;
}

function differences(dir, digests) {
  const digestOf = (file) =>
    createHash('sha256')
      .update(fs.readFileSync(path.join(dir, file)))
      .digest('hex');
  return Object.keys(digests).filter((file) => attempt(() => digestOf(file)) !== digests[file]);
}

const manifestIn = (dir) =>
  attempt(() => JSON.parse(fs.readFileSync(path.join(dir, 'package.json'), 'utf8').trim())) ?? {};

const starts = [...new Set([...question.starts, ...question.apart].map((dir) => fs.realpathSync(dir)))].map((dir) => ({
  dir,
  manifest: manifestIn(dir),
  chain: [],
}));
const reached = new Map(starts.map((start) => [start.dir, start]));
const copies = [];
const isOptionalPeer = ({ manifest }, key) => Boolean(manifest.peerDependenciesMeta?.[key]?.optional);

function requestOf(from, field, key, spec) {
  const peer = field === 'peerDependencies';
  const optional = peer && isOptionalPeer(from, key);
  return {
    key,
    spec,
    peer,
    optional,
    from: from.dir,
    chain: from.chain,
    by: from.copy?.id,
    byVersion: from.copy?.version,
    tool: from.tool,
  };
}

/** Notes one request, and gives the package that it reaches for the first time, if any. */
function follow(from, field, key, spec, tool) {
  const dir = locate(key, from.dir);
  const requests = spec === undefined ? [] : [requestOf(from, field, key, spec)];
  if (!dir) {
    const id = idsByKey.get(key);
    if (!id || requests.length === 0) return [];
    const optional = field !== 'dependencies' || Boolean(from.manifest.optionalDependencies?.[key]);
    if (!requests[0].optional) copies.push({ id, key, version: 'none', dir: '', optional, requests });
    return [];
  }
  const known = reached.get(dir);
  if (known) {
    if (known.copy && requests.length > 0 && !from.copy) known.copy.onlyFor = undefined;
    known.copy?.requests?.push(...requests);
    return [];
  }
  const manifest = manifestIn(dir);
  const id = String(manifest.name ?? key);
  const digests = expected.get(id);
  const repository = manifest.repository?.url ?? manifest.repository;
  const copy = {
    ...{ id, key, dir, declared: spec, onlyFor: from.tool },
    version: String(manifest[question.mark] ?? manifest.version ?? '0.0.0'),
    repository: typeof repository === 'string' ? repository : undefined,
    ...(digests && { differs: differences(dir, digests), requests }),
  };
  copies.push(copy);
  reached.set(dir, { dir, manifest, copy, tool, chain: [...from.chain, key] });
  return [reached.get(dir)];
}

function requestsIn(from, fields) {
  return fields.flatMap((field) =>
    Object.entries(from.manifest[field] ?? {}).map(([key, spec]) => [from, field, key, String(spec)]),
  );
}

const postponed = [];

/** Follows all that these packages need at run time. An optional peer is someone else's to bring in. */
function spread(queue) {
  for (const from of queue) {
    for (const request of requestsIn(from, ['dependencies', 'optionalDependencies', 'peerDependencies'])) {
      const [, field, key] = request;
      if (field === 'peerDependencies' && isOptionalPeer(from, key)) postponed.push(request);
      else queue.push(...follow(...request, from.tool));
    }
  }
}

// The order decides what a copy is there for: first run-time paths, then each development tool, then the rest.
const shipped = new Set(question.shipped.map((dir) => fs.realpathSync(dir)));
spread(starts.filter(({ dir }) => shipped.has(dir)));
for (const copy of copies) copy.shipped = true;
spread(starts.filter(({ dir }) => !shipped.has(dir)));
spread(starts.flatMap((start) => requestsIn(start, ['devDependencies'])).flatMap((each) => follow(...each, each[2])));
// A workspace can also require what it never declared, if something else brought it in.
for (const start of starts) postponed.push(...[...expected.keys()].map((key) => [start, '', key, undefined]));
for (const request of postponed) spread(follow(...request, request[0].tool));

process.stdout.write(`[\n${copies.map((copy) => JSON.stringify(copy)).join(',\n')}\n]\n`);
