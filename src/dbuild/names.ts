/** dbuild's rules for the names of projects and spaces. */

const RESERVED = ['standard', 'dbuild', 'root'];
const RESERVED_FOR_PROJECTS = [...RESERVED, 'default'];
const SHORTEST = 3;

/** A name that dbuild accepts, unchanged if it already is one. Different names can give the same result. */
export function dbuildName(name: string): string {
  const plain = name.replace(/[^\w-]+/g, '-') || 'unnamed';
  return projectNameProblem(plain) ? `${plain}-project` : plain;
}

/** Only the projects at the top need three characters, not the parts of an assembled one. */
export function projectNameProblem(name: string, shortest: number = SHORTEST): string | undefined {
  if (RESERVED_FOR_PROJECTS.includes(name.toLowerCase())) return 'is reserved';
  if (!/^[\w-]*$/.test(name)) return 'may hold only letters, digits, dashes and underscores';
  return name.length < shortest ? `needs at least ${shortest} characters` : undefined;
}

export function spaceNameProblem(name: string): string | undefined {
  if (RESERVED.includes(name.toLowerCase())) return 'is reserved';
  if (name === '' || name.split('.').every((part) => /^[\w-]+$/.test(part))) return undefined;
  return 'must be words of letters, digits, dashes and underscores, joined by single dots';
}
