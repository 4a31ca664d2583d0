// Keeps a run's page and a log's page up to date. Both are complete without it.
const POLL_MS = 2000;
const MOST_LINES = 20_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits out a restart of the server. Gives nothing when the run is gone. */
async function ask(url) {
  for (; ; await pause(POLL_MS)) {
    if (document.hidden) continue;
    try {
      const response = await fetch(url);
      if (response.ok) return await response.text();
      if (response.status === 404) return undefined;
    } catch {}
  }
}

function replaceRun(current, fresh) {
  const scrolled = document.getElementById('graph')?.scrollLeft;
  const opened = [...current.querySelectorAll('details[open]')].map(({ id }) => id);
  const focused = document.activeElement?.getAttribute('href');
  current.replaceWith(fresh);
  document.getElementById('graph')?.scrollTo({ left: scrolled });
  for (const id of opened) document.getElementById(id)?.setAttribute('open', '');
  if (focused) fresh.querySelector(`a[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

async function followRun() {
  for (let run = document.getElementById('run'); run?.dataset.live === 'true'; run = document.getElementById('run')) {
    await pause(POLL_MS);
    const text = await ask(location.pathname);
    if (text === undefined) return;
    if (!getSelection().isCollapsed) continue;
    const page = new DOMParser().parseFromString(text, 'text/html');
    document.title = page.title;
    replaceRun(run, page.getElementById('run'));
  }
}

async function followLog(log) {
  for (let from = log.dataset.next; ; ) {
    const text = await ask(`${log.dataset.tail}?from=${from}`);
    if (text === undefined) return;
    const { lines, next, replaces, status, live } = JSON.parse(text);
    const atEnd = innerHeight + scrollY >= document.documentElement.scrollHeight - 60;
    if (replaces) log.replaceChildren();
    log.insertAdjacentHTML('beforeend', lines);
    for (let extra = log.childElementCount - MOST_LINES; extra > 0; extra--) log.firstElementChild.remove();
    document.getElementById('status').textContent = status;
    if (atEnd && lines) document.getElementById('end').scrollIntoView();
    if (!live) return;
    from = next;
    await pause(POLL_MS / 2);
  }
}

const log = document.querySelector('#log[data-tail]');
await (log ? followLog(log) : followRun());
