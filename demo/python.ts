import type { Family, Files } from './families.js';

function pythonProject(name: string, code: string, check: string): Files {
  return {
    'pyproject.toml': `[project]
name = "acme-${name}"
version = "1.0.0"
description = "A part of the demo"
dependencies = [${name === 'text' ? '' : '"acme-text>=1.0"'}]

[build-system]
requires = ["flit_core"]
build-backend = "flit_core.buildapi"
`,
    [`src/acme_${name}/__init__.py`]: `${code}\n`,
    [`tests/test_${name}.py`]: `import acme_${name}\n\n\ndef test_${name}():\n    assert acme_${name}.${check}\n`,
  };
}

function pythonText(shout: string): Files {
  const code = `def ${shout}(text):\n    return text.upper()\n\n\ndef pad(text):\n    return text.ljust(4)`;
  return pythonProject('text', code, `${shout}("hi") == "HI"`);
}

export const PYTHON_FAMILY: Family = {
  repositories: {
    text: pythonText('shout'),
    table: pythonProject(
      'table',
      'import acme_text\n\n\ndef cell(text):\n    return acme_text.pad(text) + "|"',
      'cell("a") == "a   |"',
    ),
    report: pythonProject(
      'report',
      'import acme_text\n\n\ndef title():\n    return acme_text.shout("sales")',
      'title() == "SALES"',
    ),
  },
  change: pythonText('upper'),
};
