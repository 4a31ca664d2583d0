/** Lets each build start from the checkout as it came, since many plugins cannot work twice in one folder. */
import { join } from 'node:path';
import type { SessionContext } from '../system.js';
import { runScript } from './run-script.js';

/** Makes the folder $2 hold what $1 does. Git's own files stay where they are. */
const MIRROR = [
  'mkdir -p "$2"',
  'for file in "$2"/* "$2"/.[!.]* "$2"/..?*; do',
  '  [ "$file" = "$2/.git" ] || rm -rf "$file" 2>/dev/null || { chmod -R u+rwX "$file"; rm -rf "$file"; }',
  'done',
  'for file in "$1"/* "$1"/.[!.]* "$1"/..?*; do',
  '  if [ "$file" != "$1/.git" ] && { [ -e "$file" ] || [ -L "$file" ]; }; then cp -pPR "$file" "$2"; fi',
  'done',
];

export class CleanCheckout {
  private saved = false;
  private used = false;

  constructor(private readonly context: SessionContext) {}

  /** Undoes what a build has left. */
  async restore(): Promise<void> {
    if (this.used)
      await runScript(this.context, 'Restoring the checkout', MIRROR, [this.copy(), this.context.checkoutDir]);
    this.used = false;
  }

  /** Comes before a build that `restore` is to undo. */
  async beforeBuild(): Promise<void> {
    await this.restore();
    if (!this.saved)
      await runScript(this.context, 'Copying the checkout', MIRROR, [this.context.checkoutDir, this.copy()]);
    this.saved = this.used = true;
  }

  private copy(): string {
    return join(this.context.scratchDir, 'clean-checkout');
  }
}
