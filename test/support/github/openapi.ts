import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { ROOT } from '../tools.js';

const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, logger: false });
let spec: any;

function load() {
  spec ??= JSON.parse(readFileSync(join(ROOT, 'node_modules/@octokit/openapi/generated/api.github.com.json'), 'utf8'));
  return spec;
}

/** Follows references, and drops what OpenAPI allows but JSON Schema does not. */
function inline(node: any): any {
  if (Array.isArray(node)) return node.map(inline);
  if (node === null || typeof node !== 'object') return node;
  if (typeof node.$ref === 'string') {
    const [, ...path] = node.$ref.split('/');
    return inline(path.reduce((at: any, key: string) => at[key], load()));
  }
  const kept = Object.entries(node).filter(([key]) => key !== 'examples' && (key !== 'nullable' || node.type));
  return Object.fromEntries(kept.map(([key, value]) => [key, inline(value)]));
}

function compile(route: string) {
  const [method, path] = route.split(' ');
  const operation = load().paths[path!]?.[method!.toLowerCase()];
  if (!operation) return () => ['GitHub has no such route'];
  const parameters: any[] = inline(operation.parameters ?? []);
  const schema = inline(operation.requestBody)?.content['application/json']?.schema;
  const bodyFits = schema && ajv.compile(schema);
  const checks = new Map(parameters.map((parameter) => [parameter.name, ajv.compile(parameter.schema)]));

  return (params: Record<string, string>, body: unknown) => {
    const faults = parameters.filter((p) => p.required && !(p.name in params)).map((p) => `${p.name} is missing`);
    for (const [name, text] of Object.entries(params)) {
      const readings = [text, Number(text), { true: true, false: false }[text]];
      if (!readings.some((value) => checks.get(name)?.(value))) faults.push(`bad parameter ${name}=${text}`);
    }
    if (body === undefined) return operation.requestBody?.required ? [...faults, 'the body is missing'] : faults;
    if (!bodyFits) return Object.keys(body as object).length > 0 ? [...faults, 'it takes no body'] : faults;
    if (!bodyFits(body)) faults.push(ajv.errorsText(bodyFits.errors));
    const unknown = Object.keys(body as object).filter((key) => schema.properties && !(key in schema.properties));
    return [...faults, ...unknown.map((key) => `unknown field ${key}`)];
  };
}

const compiled = new Map<string, ReturnType<typeof compile>>();

/** How a request departs from GitHub's own description of `route`. */
export function departures(route: string, params: Record<string, string>, body: unknown) {
  // The description is of the REST API alone.
  if (route.endsWith('/graphql')) return [];
  if (!compiled.has(route)) compiled.set(route, compile(route));
  return compiled.get(route)!(params, body);
}
