/** Answers a build's look-ups. */
import type { Socket } from 'node:dgram';
import { AUTHORITATIVE_ANSWER, decode, encode, RECURSION_AVAILABLE, RECURSION_DESIRED } from 'dns-packet';

/** `undefined`: there is no such name. It rejects when it cannot tell. */
export type AddressOf = (name: string) => Promise<string | undefined>;

const [FOUND, SERVER_FAILURE, NO_SUCH_NAME] = [0, 2, 3];
const FLAGS = AUTHORITATIVE_ANSWER | RECURSION_DESIRED | RECURSION_AVAILABLE;
/** The last label is no number, which the system would read as an address. */
const HOST_NAME = /^(?=.{1,253}$)([a-z0-9_-]+\.)*[a-z][a-z0-9-]*$/;

export async function answerTo(message: Buffer, addressOf: AddressOf): Promise<Buffer | undefined> {
  const { id, type, questions = [] } = decode(message);
  const [question] = questions;
  if (type !== 'query' || !question) return undefined;
  const name = question.name.toLowerCase();
  const isAddress = (question.type === 'A' || question.type === 'AAAA') && HOST_NAME.test(name);
  const address = isAddress ? await addressOf(name).catch(() => null) : undefined;
  const answers = address && question.type === 'A' ? [{ type: 'A', name: question.name, data: address } as const] : [];
  const code = address ? FOUND : address === null ? SERVER_FAILURE : NO_SUCH_NAME;
  return encode({ id, type: 'response', flags: FLAGS | code, questions: [question], answers });
}

export function serveNames(socket: Socket, addressOf: AddressOf): void {
  socket.on('message', (message, { address, port }) => {
    answerTo(message, addressOf)
      .then((answer) => answer && socket.send(answer, port, address))
      // A malformed question gets no answer, and neither does one whose build has ended.
      .catch(() => undefined);
  });
}
