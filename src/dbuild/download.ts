import { MachineError, messageOf } from '../support/errors.js';
import { decodeText, MAX_TEXT_BYTES } from '../support/text-file.js';

const PATIENCE_MS = 30_000;

/** Fetches a properties file that the user's own dbuild file names. */
export async function downloadText(url: string): Promise<string> {
  const shown = url.replace(/\/\/[^/]*@/, '//');
  const chunks: Uint8Array[] = [];
  try {
    const response = await fetch(shown, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    let size = 0;
    for await (const chunk of response.body ?? []) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) break;
    }
  } catch (cause) {
    throw new MachineError(`Could not fetch the properties ${shown}: ${messageOf(cause)}.`, {
      remedy: 'Check the address, or save the file and name it as "file:…".',
      cause,
    });
  }
  return decodeText(Buffer.concat(chunks), shown, { stray: 'mark' });
}
