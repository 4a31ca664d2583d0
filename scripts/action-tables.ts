import { parse } from 'yaml';

type Entries = Record<string, { description: string; default?: string }>;

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => ':--'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** The manual, with the tables of action.yml between its `<!-- inputs -->` and `<!-- outputs -->` markers. */
export function withActionTables(manual: string, actionYaml: string): string {
  const { inputs, outputs } = parse(actionYaml) as { inputs: Entries; outputs: Entries };
  const tables: Record<string, string> = {
    inputs: table(
      ['Input', 'Default', 'Meaning'],
      Object.entries(inputs).map(([name, input]) => [
        `\`${name}\``,
        input.default ? `\`${input.default}\`` : '',
        input.description,
      ]),
    ),
    outputs: table(
      ['Output', 'Meaning'],
      Object.entries(outputs).map(([name, output]) => [`\`${name}\``, output.description]),
    ),
  };
  return manual.replace(
    /<!-- (inputs|outputs) -->.*?<!-- \/\1 -->/gs,
    (_, name: string) => `<!-- ${name} -->\n${tables[name]}\n<!-- /${name} -->`,
  );
}
