/** The meaning of sbt's own functions and methods. Any other gives an unknown value, which remembers what went in. */
import { posix } from 'node:path';
import {
  type Argument,
  GAP,
  leavesOf,
  list,
  type Project,
  textOf,
  textValue,
  unknown,
  type Value,
  wordOf,
} from './values.js';

/** Where an expression is evaluated. */
export interface Site {
  readonly file: string;
  /** The innermost `val`, which names a project. */
  readonly owner: string;
}

const valuesOf = (args: readonly Argument[]): Value[] => args.map((arg) => arg.value());
const given = (value: Value): Argument[] => [{ value: () => value }];

function project({ file }: Site, id: string, folder: string): Project {
  return {
    kind: 'project',
    file,
    id,
    folder: posix.join(folder, '.'),
    settings: [],
    plugins: [],
    aggregates: [],
    dependsOn: [],
  };
}

export function builtInName(name: string, site: Site): Value {
  if (name === 'project' || name === 'projectMatrix') return project(site, site.owner, site.owner);
  if (name === 'tlCrossRootProject' || name === 'rootProject') return project(site, site.owner, '.');
  return name === 'Nil' ? list([]) : { kind: 'name', words: [name] };
}

function rescoped(values: readonly Value[], scope: string): Value {
  return list(
    values.flatMap(leavesOf).map(({ value, sure }) => {
      const moved = value.kind === 'setting' ? { ...value, scope: [...value.scope, scope] } : value;
      return sure ? moved : unknown(moved);
    }),
  );
}

/** A function that the build does not define. */
export function builtInCall(name: string, args: readonly Argument[], site: Site): Value {
  if (/^(crossProject|CrossProject|Project|ProjectMatrix)$/.test(name)) {
    const named = (key: string, at: number): string =>
      textOf((args.find((arg) => arg.name === key) ?? args[at])?.value());
    return name === 'crossProject'
      ? project(site, site.owner, site.owner)
      : project(site, named('id', 0), named('base', 1));
  }
  const values = valuesOf(args);
  const [first = unknown()] = values;
  if (/^(Seq|List|Vector|Set|Array|settings|Some|Option)$/.test(name)) return list(values);
  if (/^(file|url|uri|setting|task|LocalProject)$/.test(name)) return first;
  if (name === 'inThisBuild') return rescoped(values, 'ThisBuild');
  if (name === 'compilerPlugin' && first.kind === 'library') return { ...first, parts: [...first.parts, 'plugin'] };
  if (name !== 'addSbtPlugin' && name !== 'addCompilerPlugin') return unknown(...values);
  const value: Value =
    name === 'addSbtPlugin' && first.kind === 'library'
      ? { ...first, cross: 'plugin' }
      : builtInCall('compilerPlugin', args, site);
  return { kind: 'setting', file: site.file, key: 'libraryDependencies', scope: [], operator: '+=', value };
}

function onProject(self: Project, name: string, args: readonly Argument[]): Value {
  const later = args.map((arg) => arg.value);
  if (name === 'aggregate') return { ...self, aggregates: [...self.aggregates, ...later] };
  if (name === 'dependsOn') return { ...self, dependsOn: [...self.dependsOn, ...later] };
  if (name === 'in') return { ...self, folder: posix.join(textOf(later[0]?.()), '.') };
  if (name === 'withId') return { ...self, id: textOf(later[0]?.()) };
  if (name === 'enablePlugins') return { ...self, plugins: [...self.plugins, ...valuesOf(args)] };
  if (/^(settings|jvmSettings)$/.test(name)) return { ...self, settings: [...self.settings, ...valuesOf(args)] };
  if (/(Platform|^customRow)$/.test(name)) {
    // A row of a project matrix has Scala versions of its own.
    const version: Value = {
      kind: 'setting',
      file: self.file,
      key: 'scalaVersion',
      scope: [],
      operator: ':=',
      value: unknown(),
    };
    const settings = name === 'jvmPlatform' ? list(valuesOf(args)) : rescoped(valuesOf(args), 'platform');
    return { ...self, settings: [...self.settings, settings, version] };
  }
  if (name.endsWith('Settings')) return { ...self, settings: [...self.settings, rescoped(valuesOf(args), 'platform')] };
  if (!/^(configure|configureCross|jvmConfigure)$/.test(name)) return self;
  return valuesOf(args).reduce((before: Value, change) => {
    const after = change.kind === 'function' ? change.call(given(before)) : before;
    return after.kind === 'project' ? after : before;
  }, self);
}

const TEXT_METHODS = new Map<string, (text: string, first: string, second: string) => string>([
  ['+', (text, more) => text + more],
  ['/', (text, more) => `${text}/${more}`],
  ['toLowerCase', (text) => text.toLowerCase()],
  ['capitalize', (text) => text.charAt(0).toUpperCase() + text.slice(1)],
  ['replace', (text, old, fresh) => text.replaceAll(old, () => fresh)],
  ['stripPrefix', (text, start) => (text.startsWith(start) ? text.slice(start.length) : text)],
  ['stripSuffix', (text, end) => (end && text.endsWith(end) ? text.slice(0, -end.length) : text)],
]);

function onText(text: string, name: string, args: readonly Argument[]): Value | undefined {
  const method = TEXT_METHODS.get(name);
  if (!method) return undefined;
  const [first = '', second = ''] = valuesOf(args).map(textOf);
  const isKnown = /^[+/]$/.test(name) || !(text + first + second).includes(GAP);
  return textValue(isKnown ? method(text, first, second) : GAP);
}

/** `self.name(args)`, and without `args`, `self.name`. */
export function builtInMethod(self: Value, name: string, args: readonly Argument[] | undefined, site: Site): Value {
  if (self.kind === 'project') return onProject(self, name, args ?? []);
  const text = self.kind === 'text' && onText(self.text, name, args ?? []);
  if (text) return text;
  if (!args) {
    if (self.kind !== 'name')
      return /^(value|toSeq|toList|flatten|distinct|trim)$/.test(name) || self.kind === 'library'
        ? self
        : unknown(self);
    if (name === 'value') return textValue(`${GAP}<${self.words.at(-1)}>`);
    return name === 'empty' ? list([]) : { kind: 'name', words: [...self.words, name] };
  }
  if (self.kind === 'name' && /^(Def|sbt|sbtcrossproject)$/.test(wordOf(self) ?? ''))
    return builtInCall(name, args, site);
  const values = valuesOf(args);
  const [first = unknown()] = values;
  if (self.kind === 'library') {
    if (name === '%') return { ...self, parts: [...self.parts, wordOf(first) ?? textOf(first)] };
    if (!/^(cross|withCrossVersion)$/.test(name)) return self;
    const how = wordOf(first) ?? '';
    return { ...self, cross: /^disabled/i.test(how) ? 'none' : how === 'binary' ? 'scala' : 'other' };
  }
  if (/^%{1,3}$/.test(name) && self.kind !== 'list') {
    return {
      kind: 'library',
      file: site.file,
      parts: [textOf(self), textOf(first)],
      cross: name === '%' ? 'none' : 'scala',
    };
  }
  if (self.kind === 'name') {
    const words = values.flatMap((value) => (value.kind === 'name' ? value.words : (wordOf(value) ?? GAP)));
    if (name === '/') return { kind: 'name', words: [...self.words, ...words] };
    if (name === 'in') return { kind: 'name', words: [...words, ...self.words] };
    if (/^(:|\+\+?|--?|~)=$/.test(name)) {
      const [key = '', ...scope] = self.words.toReversed();
      return { kind: 'setting', file: site.file, key, scope, operator: name, value: first };
    }
  }

  if (/^(\+\+|:\+|\+:|:::?)$/.test(name)) return list([self, first]);
  if (/^(map|flatMap)$/.test(name) && first.kind === 'function') {
    return list(
      leavesOf(self).map(({ value, sure }) => (sure ? first.call(given(value)) : unknown(first.call(given(value))))),
    );
  }
  return unknown(self, ...values);
}
