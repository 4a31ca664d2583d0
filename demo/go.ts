import type { Family, Files } from './families.js';

const TEXT = 'example.test/acme/text';

function goProject(name: string, code: string, call: string, expected: string): Files {
  return {
    'go.mod': `module example.test/acme/${name}\n\ngo 1.21\n${name === 'text' ? '' : `\nrequire ${TEXT} v1.0.0\n`}`,
    [`${name}.go`]: `package ${name}\n\nimport "${name === 'text' ? 'strings' : TEXT}"\n\n${code}\n`,
    [`${name}_test.go`]: `package ${name}

import "testing"

func TestResult(t *testing.T) {
	if got := ${call}; got != "${expected}" {
		t.Fatalf("got %q", got)
	}
}
`,
  };
}

function goText(shout: string): Files {
  const code = `func ${shout}(text string) string { return strings.ToUpper(text) }

func Pad(text string) string { return text + strings.Repeat(" ", max(0, 4-len(text))) }`;
  return goProject('text', code, `${shout}("hi")`, 'HI');
}

export const GO_FAMILY: Family = {
  repositories: {
    text: goText('Shout'),
    table: goProject('table', 'func Cell(s string) string { return text.Pad(s) + "|" }', 'Cell("a")', 'a   |'),
    report: goProject('report', 'func Title() string { return text.Shout("sales") }', 'Title()', 'SALES'),
  },
  change: goText('Upper'),
};
