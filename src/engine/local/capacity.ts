/** Who may work on this machine now: so many jobs, within so much memory, the most urgent first. */

/** One build tool's place. It holds its memory from its first `work` until it leaves. */
export interface Seat {
  /** Waits for a job, and for the memory if the seat does not hold it yet. `alone` takes all the jobs. */
  work(priority: number, signal: AbortSignal, alone?: boolean): Promise<void>;
  /** Gives the job back. With `evict`, the seat is asked to leave when its memory is needed, and must do so asynchronously. */
  rest(evict?: () => void): void;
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
  admit(): void;
}

export class Capacity {
  private freeJobs: number;
  private usedMb = 0;
  private readonly waiters: Waiter[] = [];
  private readonly idle = new Map<Place, () => void>();
  private readonly leaving = new Set<Place>();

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
    };
    return {
      work: (priority, signal, alone) => this.wait(place, priority, alone ? this.jobs : 1, signal),
      rest: (evict) => {
        giveJobBack();
        if (evict && place.holdsMemory) this.idle.set(place, evict);
        this.dispatch();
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

  private wait(place: Place, priority: number, jobs: number, signal: AbortSignal): Promise<void> {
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
      const waiter = { place, priority, jobs, admit };
      signal.addEventListener('abort', giveUp);
      this.waiters.splice(this.waiters.findLastIndex((other) => other.priority >= priority) + 1, 0, waiter);
      this.dispatch();
    });
  }

  private dispatch(): void {
    while (this.freeJobs > 0) {
      const at = this.nextWaiter();
      const waiter = this.waiters[at];
      if (!waiter || waiter.jobs > this.freeJobs) return;
      this.waiters.splice(at, 1);
      const { place } = waiter;
      if (!place.holdsMemory) this.usedMb += place.memoryMb;
      place.holdsMemory = true;
      place.heldJobs = waiter.jobs;
      this.freeJobs -= waiter.jobs;
      waiter.admit();
    }
  }

  private nextWaiter(): number {
    const first = this.waiters[0]?.place;
    if (!first) return -1;
    // One build may always run, however large.
    if (first.holdsMemory || this.usedMb === 0 || this.usedMb + first.memoryMb <= this.memoryMb) return 0;
    const [oldest] = this.idle;
    if (oldest && this.leaving.size === 0) {
      const [place, evict] = oldest;
      this.idle.delete(place);
      this.leaving.add(place);
      evict();
    }
    // Those who hold memory already must go on, or it would never come free.
    return this.waiters.findIndex(({ place }) => place.holdsMemory);
  }
}
