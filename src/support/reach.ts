/** What a sandboxed build may reach. The first is the default. */
export const REACHES = ['public', 'registries', 'open'] as const;

export type Reach = (typeof REACHES)[number];

const WIDTH: Readonly<Record<Reach, number>> = { registries: 0, public: 1, open: 2 };

export function narrower(first: Reach, second: Reach): Reach {
  return WIDTH[first] <= WIDTH[second] ? first : second;
}
