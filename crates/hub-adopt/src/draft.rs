//! hubctl.yml while it is being inferred.

use hub_core::{Changes, Hub, Result, paths, text};
use serde::Serialize;
use serde_json::{Map, Value, json};

/// One key of hubctl.yml as it was inferred, with the evidence for its value.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Finding {
    pub key: &'static str,
    /// Null when the key is left out.
    pub value: Value,
    pub evidence: String,
    /// What only the hub's admins can settle about this key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question: Option<String>,
}

impl Finding {
    pub(super) fn new(
        key: &'static str,
        value: impl Serialize,
        evidence: impl Into<String>,
    ) -> Self {
        Self { key, value: json!(value), evidence: evidence.into(), question: None }
    }

    /// A key that is left out, since the evidence does not settle it. The question names the key.
    pub(super) fn question(
        key: &'static str,
        evidence: impl Into<String>,
        question: impl Into<String>,
    ) -> Self {
        Self { question: Some(question.into()), ..Self::new(key, Value::Null, evidence) }
    }

    /// The key as hubctl.yml has it, under its evidence and any question as comments.
    pub fn to_yaml(&self) -> String {
        let question = self.question.iter().map(|question| format!("Question: {question}"));
        let comments = [self.evidence.clone()].into_iter().chain(question);
        let entry = Map::from_iter([(self.key.to_owned(), self.value.clone())]);
        String::from_iter(comments.map(|words| comment(&words)))
            + &hub_edit::internal::yaml_document(&entry)
    }

    /// Takes in a later finding for the same key, which adds to a mapping and replaces all else.
    fn merge(&mut self, later: Self) {
        match (&mut self.value, later.value) {
            (Value::Object(entries), Value::Object(more)) => entries.extend(more),
            (_, Value::Null) => {}
            (value, other) => *value = other,
        }
        self.evidence = format!("{} {}", self.evidence, later.evidence);
        let questions = self.question.take().into_iter().chain(later.question);
        self.question = questions.reduce(|first, second| format!("{first} {second}"));
    }
}

fn comment(words: &str) -> String {
    let mut lines = vec!["#".to_owned()];
    for word in text::one_line(words).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 96 => line.extend([" ", word]),
            _ => lines.push(format!("# {word}")),
        }
    }
    lines.join("\n") + "\n"
}

/// The findings so far, and the hub as it would be with them.
pub(super) struct Draft<'h> {
    hub: &'h Hub,
    /// Edits to files other than hubctl.yml.
    edits: Changes,
    pub(super) findings: Vec<Finding>,
}

impl<'h> Draft<'h> {
    pub(super) fn new(hub: &'h Hub, edits: Changes) -> Self {
        Self { hub, edits, findings: Vec::new() }
    }

    pub(super) fn extend(&mut self, findings: impl IntoIterator<Item = Finding>) {
        for finding in findings {
            match self.findings.iter_mut().find(|earlier| earlier.key == finding.key) {
                Some(earlier) => earlier.merge(finding),
                None => self.findings.push(finding),
            }
        }
    }

    pub(super) fn hub(&self) -> Result<Hub> {
        Hub::open(self.changes().over(self.hub.source().clone()))
    }

    pub(super) fn changes(&self) -> Changes {
        let mut policy =
            "# How hubctl runs this hub. `hubctl validate --config` checks it.\nversion: 1\n"
                .to_owned();
        for finding in &self.findings {
            policy.extend(["\n", &finding.to_yaml()]);
        }
        let mut changes = self.edits.clone();
        changes.write(paths::POLICY, policy);
        changes
    }
}
