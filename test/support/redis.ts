import { freePort, startDaemon } from './daemon.js';
import { scratch } from './scratch.js';

export const REDIS_PASSWORD = 'test-redis-password';

/** A real Redis on loopback that keeps nothing on disk, so `stop` and `start` leave it empty. */
export async function startRedis() {
  const port = await freePort();
  const settings = { bind: '127.0.0.1', port, save: '', dir: scratch(), requirepass: REDIS_PASSWORD };
  const args = Object.entries(settings).flatMap(([key, value]) => [`--${key}`, String(value)]);
  const launch = () => startDaemon('redis-server', args, 'Ready to accept connections');
  let server = await launch();
  return {
    url: `redis://:${REDIS_PASSWORD}@127.0.0.1:${port}`,
    stop: () => server.stop(),
    async start() {
      server = await launch();
    },
  };
}
