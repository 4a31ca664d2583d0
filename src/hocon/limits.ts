/** Far above what real files need, and low enough to refuse a hostile one within a second. */
export const LIMITS = {
  /** Objects and lists within each other. */
  nesting: 100,
  /** Substitutions that wait for each other. */
  chain: 500,
  /** Values in all files together. */
  values: 200_000,
  /** Fields and items that merging and concatenation go through. */
  steps: 3_000_000,
  /** Characters of the result, as indented JSON. */
  resultSize: 32 * 1024 * 1024,
  includeDepth: 50,
  includes: 2000,
  /** Characters of all files together. */
  totalText: 8 * 1024 * 1024,
} as const;
