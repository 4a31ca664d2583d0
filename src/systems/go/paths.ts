/** Go's rules for module paths. */

const MAJOR = /(?:\/v([2-9]|[1-9]\d+)|(?<=^gopkg\.in\/.*)\.v(\d+))$/;

export const idOf = (path: string): string => `go/${path}`;
export const pathOf = (id: string): string => id.slice('go/'.length);

/** What the major versions of a module have in common. */
export const withoutMajor = (path: string): string => path.replace(MAJOR, '');

/** The major version that the path demands. Without one, it is 0 or 1. */
export function majorOf(path: string): number | undefined {
  const [, suffix, gopkg] = MAJOR.exec(path) ?? [];
  return (suffix ?? gopkg) ? Number(suffix ?? gopkg) : undefined;
}

/** A module's path is its address, which ties `lib` and `lib/v2` to one repository. */
export const originOf = (path: string): string => `https://${withoutMajor(path)}`;

/** As in the addresses of a module proxy. */
export const escaped = (text: string): string => text.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);

export const isWithin = (path: string, parent: string): boolean => path === parent || path.startsWith(`${parent}/`);
