import { runPlainly } from '../native.js';
import type { PlainRun, SessionContext } from '../system.js';
import { loadRepository } from './modules.js';
import { openGo } from './toolchain.js';

/** Tests the top module, or else those of the go.work, whatever the community file selects. */
export async function goByHand(context: SessionContext): Promise<PlainRun> {
  const go = await openGo(context);
  const { selected } = await loadRepository({ ...go, extra: {} });
  const used = selected.filter(({ inWorkspace }) => inWorkspace).map(({ folder }) => `./${folder}/...`);
  const hasTop = used.length === 0 || selected.some(({ folder }) => folder === '.');
  return runPlainly(go, [['test', '-count=1', ...(hasTop ? ['./...'] : used)]]);
}
