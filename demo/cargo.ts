import type { Family, Files } from './families.js';

/** From git, so that the demo asks no registry. */
const TEXT = '\n[dependencies]\ntext = { git = "https://github.example.test/acme/text" }\n';

function cargoProject(name: string, code: string, check: string): Files {
  return {
    'Cargo.toml': `[package]\nname = "${name}"\nversion = "1.0.0"\nedition = "2021"\n${name === 'text' ? '' : TEXT}`,
    'src/lib.rs': `${code}\n\n#[test]\nfn result() {\n    assert_eq!(${check});\n}\n`,
  };
}

function cargoText(shout: string): Files {
  const code = `pub fn ${shout}(text: &str) -> String {
    text.to_uppercase()
}

pub fn pad(text: &str) -> String {
    format!("{text:4}")
}`;
  return cargoProject('text', code, `${shout}("hi"), "HI"`);
}

export const CARGO_FAMILY: Family = {
  repositories: {
    text: cargoText('shout'),
    table: cargoProject('table', 'pub fn cell(s: &str) -> String {\n    text::pad(s) + "|"\n}', 'cell("a"), "a   |"'),
    report: cargoProject('report', 'pub fn title() -> String {\n    text::shout("sales")\n}', 'title(), "SALES"'),
  },
  change: cargoText('upper'),
};
