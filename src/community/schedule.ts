import type { Setting } from '../dbuild/setting.js';
import { messageOf } from '../support/errors.js';

/** The first time after `after` that the cron expression names, in UTC. The parser is loaded only where it is needed. */
export async function nextTime(expression: string, after: number): Promise<number> {
  const { CronExpressionParser } = await import('cron-parser');
  return CronExpressionParser.parse(expression, { currentDate: after, tz: 'UTC', hashSeed: expression })
    .next()
    .getTime();
}

export async function readSchedule(setting: Setting): Promise<string> {
  const fields = setting.text().trim().split(/\s+/);
  const remedy = 'Write minute, hour, day, month and weekday in UTC, within quotes: "17 3 * * *".';
  if (fields.length !== 5) throw setting.error('is not a cron expression of five fields', remedy);
  await nextTime(fields.join(' '), Date.now()).catch((error) => {
    throw setting.error(`is not a cron expression (${messageOf(error).slice(0, 100)})`, remedy);
  });
  return fields.join(' ');
}
