// Loaded into every test and every process of the product that a test starts.
import { appendFileSync } from 'node:fs';
import { Socket } from 'node:net';

export function isLoopback(host) {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host);
}

function hostOf(args) {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  if (typeof first === 'object') return first.path ? 'localhost' : (first.host ?? 'localhost');
  return typeof second === 'string' ? second : 'localhost';
}

/** The gateway connects by name, with a look-up that gives at once the addresses that it has judged. */
function staysOnLoopback(args) {
  const [options] = Array.isArray(args[0]) ? args[0] : args;
  let addresses;
  options?.lookup?.(options.host, { all: true }, (_error, found) => {
    addresses = found;
  });
  return Array.isArray(addresses) && addresses.every(({ address }) => isLoopback(address));
}

const connect = Socket.prototype.connect;
Socket.prototype.connect = function guardedConnect(...args) {
  const host = hostOf(args);
  if (isLoopback(host) || staysOnLoopback(args)) return connect.apply(this, args);
  // Written down as well as thrown, because the product may catch the error and carry on.
  if (process.env.LOOPBACK_VIOLATIONS) appendFileSync(process.env.LOOPBACK_VIOLATIONS, `${host}\n`);
  throw new Error(`Tests may reach only loopback, not ${host}`);
};
