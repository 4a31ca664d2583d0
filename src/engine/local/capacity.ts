/** Who may work on this machine now: so many jobs, within so much memory, the most urgent first. */

/** One build tool's place. It holds its memory from its first `work` until it leaves. */
export interface Seat {
  /** Waits for a job, and for the memory if the seat does not hold it yet. `alone` takes all the jobs. */
  work(priority: number, signal: AbortSignal, alone?: boolean): Promise<void>;
  /** Gives the job back. With `evict`, the seat is asked to leave when its memory is needed, and must do so asynchronously. */
  rest(evict?: () => void): void;
  /** For the `start` of `whenIdle`: takes the memory and no job, until `rest` or `work`. `evict` is as for `rest`. */
  borrow(evict: () => void): void;
  leave(): void;
}

interface Place {
  readonly memoryMb: number;
  holdsMemory: boolean;
  heldJobs: number;
}

interface Waiter {
  readonly place: Place;
  readonly priority: number;
  readonly jobs: number;
  readonly alone: boolean;
  admit(): void;
}

interface Extra {
  readonly memoryMb: number;
  readonly priority: number;
  start(): void;
}

export class Capacity {
  private freeJobs: number;
  private usedMb = 0;
  private readonly waiters: Waiter[] = [];
  private readonly idle = new Map<Place, () => void>();
  private readonly leaving = new Set<Place>();
  private readonly extras: Extra[] = [];
  /** They work without a job, so nobody waits for them but one who wants to be alone. */
  private readonly borrowers = new Set<Place>();

  constructor(
    readonly jobs: number,
    readonly memoryMb: number,
  ) {
    this.freeJobs = jobs;
  }

  seat(memoryMb: number): Seat {
    const place: Place = { memoryMb, holdsMemory: false, heldJobs: 0 };
    const giveJobBack = (): void => {
      this.freeJobs += place.heldJobs;
      place.heldJobs = 0;
      this.borrowers.delete(place);
    };
    return {
      work: (priority, signal, alone = false) => this.wait(place, priority, alone, signal),
      rest: (evict) => {
        giveJobBack();
        if (evict && place.holdsMemory) this.idle.set(place, evict);
        this.dispatch();
      },
      borrow: (evict) => {
        this.usedMb += memoryMb;
        place.holdsMemory = true;
        this.borrowers.add(place);
        this.idle.set(place, evict);
      },
      leave: () => {
        giveJobBack();
        if (place.holdsMemory) this.usedMb -= memoryMb;
        place.holdsMemory = false;
        this.idle.delete(place);
        this.leaving.delete(place);
        this.dispatch();
      },
    };
  }

  /** Calls `start` once a job and the memory are free and nobody waits for them. Gives a way to call that off. */
  whenIdle(memoryMb: number, priority: number, start: () => void): () => void {
    const extra = { memoryMb, priority, start };
    this.extras.splice(this.extras.findLastIndex((other) => other.priority >= priority) + 1, 0, extra);
    this.offerRest();
    return () => {
      if (this.extras.includes(extra)) this.extras.splice(this.extras.indexOf(extra), 1);
    };
  }

  private wait(place: Place, priority: number, alone: boolean, signal: AbortSignal): Promise<void> {
    const jobs = alone ? this.jobs : 1;
    this.idle.delete(place);
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const giveUp = (): void => {
        this.waiters.splice(this.waiters.indexOf(waiter), 1);
        reject(signal.reason);
        queueMicrotask(() => this.dispatch());
      };
      const admit = (): void => {
        signal.removeEventListener('abort', giveUp);
        resolve();
      };
      const waiter = { place, priority, jobs, alone, admit };
      signal.addEventListener('abort', giveUp);
      this.waiters.splice(this.waiters.findLastIndex((other) => other.priority >= priority) + 1, 0, waiter);
      this.dispatch();
    });
  }

  private dispatch(): void {
    while (this.freeJobs > 0) {
      const at = this.nextWaiter();
      const waiter = this.waiters[at];
      if (!waiter || waiter.jobs > this.freeJobs) break;
      if (waiter.alone && this.borrowers.size > 0) {
        for (const place of this.borrowers) this.evict(place);
        break;
      }
      this.waiters.splice(at, 1);
      const { place } = waiter;
      if (!place.holdsMemory) this.usedMb += place.memoryMb;
      place.holdsMemory = true;
      place.heldJobs = waiter.jobs;
      this.borrowers.delete(place);
      this.freeJobs -= waiter.jobs;
      waiter.admit();
    }
    this.offerRest();
  }

  /** A moment later, since a build that steps back gives up its job just before it asks for another. */
  private offerRest(): void {
    if (this.extras.length === 0) return;
    setImmediate(() => {
      while (this.waiters.length === 0 && this.freeJobs > this.borrowers.size) {
        const [extra] = this.extras;
        if (!extra || this.usedMb + extra.memoryMb > this.memoryMb) return;
        this.extras.shift();
        extra.start();
      }
    });
  }

  private evict(place: Place): void {
    const evict = this.idle.get(place);
    if (!evict) return;
    this.idle.delete(place);
    this.leaving.add(place);
    evict();
  }

  private nextWaiter(): number {
    const first = this.waiters[0]?.place;
    if (!first) return -1;
    // A tool that is loading for a task cannot be sent away, so it goes before one who wants to be alone.
    const loading = this.waiters[0]?.alone ? this.waiters.findIndex(({ place }) => this.borrowers.has(place)) : -1;
    if (loading > 0) return loading;
    // One build may always run, however large.
    if (first.holdsMemory || this.usedMb === 0 || this.usedMb + first.memoryMb <= this.memoryMb) return 0;
    const oldest = [...this.borrowers].find((place) => this.idle.has(place)) ?? this.idle.keys().next().value;
    if (oldest && this.leaving.size === 0) this.evict(oldest);
    // Those who hold memory already must go on, or it would never come free.
    return this.waiters.findIndex(({ place }) => place.holdsMemory);
  }
}
