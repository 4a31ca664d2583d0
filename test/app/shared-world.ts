import { afterAll, afterEach, beforeAll } from 'vitest';
import { startWorld, type World } from './world.js';

/** One world for a suite. What a test does to GitHub's answers ends with that test. */
export function shareWorld(receive: (world: World) => void) {
  let world: World;
  beforeAll(async () => {
    world = await startWorld();
    receive(world);
  });
  afterEach(() => {
    world.github.onCall = undefined;
    world.github.clearFaults();
  });
  afterAll(() => world.close());
}
