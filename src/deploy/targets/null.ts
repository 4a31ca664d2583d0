import type { CheckTarget } from '../target.js';

/** Takes everything and keeps nothing, for a record that only wants its index. */
export const checkNull: CheckTarget = async () => ({
  uri: 'null:null',
  open: () => ({ put: async () => {}, get: async () => false, close: async () => {} }),
});
