import colors from 'picocolors';
import type { ProjectView, RunView } from '../result/result.js';
import { oneLine } from './escape.js';
import { rowText } from './text.js';
import { duration, isPending, rowName, rowWords } from './wording.js';

export interface ProgressStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly rows?: number;
}

export interface Progress {
  /** Cheap: it only keeps the view, which is drawn a moment later. */
  update(view: RunView): void;
  /** Prints what is still unsaid, and clears the live lines. */
  stop(): void;
}

const FRAME_MS = 200;
const MOST_LIVE_LINES = 12;

function liveLines({ projects }: RunView, { columns, rows }: ProgressStream): string[] {
  const built = projects.filter((row) => row.status !== 'listed');
  const running = built.filter((row) => row.status === 'running');
  const line = (row: ProjectView): string => {
    const since = row.startedAt ? `, ${duration((Date.now() - Date.parse(row.startedAt)) / 1000)}` : '';
    return `${rowName(row)}: ${rowWords(row)}${since}`;
  };
  const shown = running.slice(0, Math.max(0, Math.min(MOST_LIVE_LINES, (rows || 24) - 2)));
  const total = `${built.filter((row) => !isPending(row)).length} of ${built.length} done, ${running.length} running`;
  return [...shown.map(line), total].map((text) => oneLine(text, (columns || 80) - 1));
}

/** On a terminal, finished projects scroll by above a few lines that are redrawn. Elsewhere each change is a line. */
export function showProgress(
  stream: ProgressStream,
  { color = false, live = stream.isTTY === true }: { color?: boolean; live?: boolean } = {},
): Progress {
  const paint = colors.createColors(color);
  const said = new Map<string, string>();
  let latest: RunView | undefined;
  let height = 0;
  const noted = new Set<string>();

  function news(row: ProjectView): string[] {
    const state = `${row.status} ${row.phase} ${row.blame} ${row.confirming}`;
    const silent = row.status === 'queued' || row.status === 'listed' || (live && row.status === 'running');
    if (silent || said.get(row.id) === state) return [];
    said.set(row.id, state);
    return [`${oneLine(rowName(row))}: ${rowText(row, paint)}\n`];
  }

  /** A note that comes up while the run goes says what it is busy with. */
  function announcements({ notes, result }: RunView): string[] {
    const fresh = notes.filter((note) => !noted.has(note));
    for (const note of fresh) noted.add(note);
    return result === 'running' ? fresh.map((note) => `${paint.dim(oneLine(note))}\n`) : [];
  }

  function draw(last: boolean): void {
    if (!latest) return;
    const lines = live && !last ? liveLines(latest, stream) : [];
    const erase = height > 0 ? `\x1b[${height}A\x1b[0J` : '';
    // Wrapping is off for the live lines: a wide character would otherwise make them taller than we count.
    const block = lines.length > 0 ? `\x1b[?7l${lines.map(paint.dim).join('\n')}\x1b[?7h\n` : '';
    const text = erase + [...latest.projects.flatMap(news), ...announcements(latest)].join('') + block;
    height = lines.length;
    if (text) stream.write(text);
  }

  const timer = setInterval(() => draw(false), FRAME_MS).unref();
  return {
    update(view: RunView): void {
      latest = view;
    },
    stop(): void {
      clearInterval(timer);
      draw(true);
      latest = undefined;
    },
  };
}
