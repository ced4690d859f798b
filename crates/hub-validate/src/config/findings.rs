//! Findings about one YAML file, each on the first line that holds the word at fault.

use hub_core::{Error, Hub, text};

use crate::{Check, Status};

pub(super) struct Findings {
    path: &'static str,
    yaml: String,
    pub(super) checks: Vec<Check>,
}

impl Findings {
    pub(super) fn new(hub: &Hub, path: &'static str) -> Self {
        let bytes = hub.source().read(path).ok().flatten().unwrap_or_default();
        Self::of_text(path, text::decode(&bytes).0.into_owned())
    }

    pub(super) fn of_text(path: &'static str, yaml: String) -> Self {
        Self { path, yaml, checks: Vec::new() }
    }

    /// Records what is wrong with `word`, which stands under `key`.
    pub(super) fn add(&mut self, status: Status, key: &str, word: &str, error: &Error) {
        let found = Check {
            status,
            line: self.line_of(key, word),
            value: Some(word.to_owned()),
            hint: error.hint().map(Into::into),
            ..Check::fault(text::one_line(&format!("{key}: {}", error.cause()))).in_file(self.path)
        };
        if !self.checks.contains(&found) {
            self.checks.push(found);
        }
    }

    /// Records each of `named`, under `key`, that is not a `kind` among `known`.
    pub(super) fn expect(
        &mut self,
        status: Status,
        key: &str,
        named: impl IntoIterator<Item = impl ToString>,
        (kind, known): (&str, &[&str]),
    ) {
        for name in named.into_iter().map(|name| name.to_string()) {
            if let Some(error) = unknown(kind, &name, known) {
                self.add(status, key, &name, &error);
            }
        }
    }

    /// The first line with `word`, from where the parts of the dotted `key` have been met.
    fn line_of(&self, key: &str, word: &str) -> Option<u64> {
        let find = |from: usize, word: &str| {
            Some(from + self.yaml.lines().skip(from).position(|line| holds(line, word))?)
        };
        let start = key.split('.').fold(0, |from, part| find(from, part).unwrap_or(from));
        find(start, word).map(|at| at as u64 + 1)
    }
}

/// Whether a line has the whole word, outside its comment. A date may go on with `T` and a time.
fn holds(line: &str, word: &str) -> bool {
    let is_in_word = |c: char| c.is_alphanumeric() || "_-".contains(c);
    let code = line.split('#').next().unwrap_or_default();
    code.match_indices(word).any(|(at, _)| {
        let (before, after) = (&code[..at], &code[at + word.len()..]);
        !before.ends_with(is_in_word) && (after.starts_with('T') || !after.starts_with(is_in_word))
    })
}

/// Names the nearest of `known`, unless `name` is among them.
pub(super) fn unknown(kind: &str, name: &str, known: &[&str]) -> Option<Error> {
    (!known.contains(&name)).then(|| {
        Error::new(format!("the hub has no {kind} {}", text::quote(name)))
            .with_hint(text::suggest(name, known.iter().copied()))
    })
}
