import { describe, expect, it } from 'vitest';
import { answerCommand, commandIn } from '../../src/github/command-event.js';
import { HELP, mergePins, parseCommand, type Restart } from '../../src/github/commands.js';
import { commentJson } from '../support/github/shapes.js';
import { localGitHub } from './local.js';

describe('reading a command', () => {
  it.each([
    ['/restart', { kind: 'restart', pins: {}, only: [], noCache: false, deploy: false, reset: false }],
    ['Thanks!\r\n/ReStart zinc=pull/12/head io=A=b  \r\nbye', { pins: { zinc: 'pull/12/head', io: 'A=b' } }],
    ['/bisect', { kind: 'restart', only: [], bisect: true }],
    ['/bisect main', { kind: 'mistake' }],
    ['/restart --only a, b --NO-CACHE --deploy —reset', { only: ['a', 'b'], noCache: true, deploy: true, reset: true }],
    ['/restart --only=a io=feature/__x__', { only: ['a'], pins: { io: 'feature/__x__' } }],
    ['> quoted\n\n```\ncode\n```\n/CANCEL', { kind: 'cancel' }],
    ['/validator Help', { kind: 'help' }],
    ['/restart --nocache', { kind: 'mistake', message: expect.stringContaining('Did you mean "--no-cache"?') }],
    ['/restart --only', { kind: 'mistake' }],
    ['/restart --deploy=false', { kind: 'mistake' }],
    ['/restart please', { kind: 'mistake' }],
    ['/restart io=a io=b', { kind: 'mistake' }],
    ['/validator stop', { kind: 'mistake' }],
  ])('%j', (body, command) => {
    expect(parseCommand(body)).toMatchObject(command);
  });

  it.each([
    ...[
      'try /restart',
      '/restarted',
      '/restart/x',
      '> /restart',
      '> quote\n/restart',
      '`/restart`',
      '`a\n/restart\nb`',
    ],
    ...[
      '```\n/restart\n```',
      '~~~\n/restart',
      '    /restart',
      '<!--\n/restart\n-->',
      '<pre>\n\n/restart\n</pre>',
      HELP,
    ],
  ])('finds none in %j', (body) => {
    expect(parseCommand(body)).toBeUndefined();
  });

  it('keeps pins until a reset', () => {
    const merged = (body: string) => mergePins({ io: 'a', core: 'b' }, parseCommand(body) as Restart);
    expect(merged('/restart io=c')).toEqual({ io: 'c', core: 'b' });
    expect(merged('/restart --reset app=d')).toEqual({ app: 'd' });
  });
});

describe('answering a command', () => {
  it('obeys writers, replies once to the rest, and ignores bots, edits and issues', async () => {
    const { server, github, pull } = await localGitHub();
    const event = (user: string, body: string) => ({
      action: 'created',
      repository: { full_name: pull.repo },
      issue: { number: pull.number, pull_request: {} },
      comment: commentJson(server, server.addComment(pull, user, body)),
    });
    const say = async (user: string, body: string) => {
      const at = server.comments(pull).length;
      const request = commandIn(event(user, body))!;
      const answer = () => answerCommand(github, request, { author: 'github-actions[bot]', projects: ['core'] });
      await answer();
      const kind = (await answer())?.kind;
      const [asked, ...replies] = server.comments(pull).slice(at);
      return [kind, ...asked!.reactions.map(({ content }) => content), ...replies.map((reply) => reply.body)];
    };
    const holding = (text: string) => expect.stringContaining(text);
    expect(await say('maintainer', '/restart core=x')).toEqual(['restart', 'eyes']);
    expect(await say('visitor', '/restart')).toEqual([undefined, 'confused', holding('write permission')]);
    expect(await say('maintainer', '/restart cor=x')).toEqual([undefined, 'confused', holding('Did you mean "core"?')]);
    expect(await say('maintainer', '/restart @team')).toEqual([
      undefined,
      'confused',
      expect.not.stringContaining('@team'),
    ]);
    expect(await say('maintainer', '/validator help')).toEqual([undefined, 'eyes', holding(HELP)]);
    expect(commandIn(event('other[bot]', '/restart'))).toBeUndefined();
    expect(commandIn({ ...event('maintainer', '/restart'), action: 'edited' })).toBeUndefined();
    expect(commandIn({ ...event('maintainer', '/restart'), issue: { number: 1 } })).toBeUndefined();
  });
});
