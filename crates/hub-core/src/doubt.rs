//! Something that is wrong, or may be, together with whose it is to mend.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Error, ModelId};

/// Something wrong or suspect, with who must mend it, which the crates return instead of printing a
/// warning. The terminal, `--json`, the manifest and the admins' mail all render this one value.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Doubt {
    pub owner: Owner,
    /// A stable word for its kind, such as the name of a check.
    pub topic: String,
    /// The cause. It may quote a team's text.
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// The next step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

/// Whose fault a doubt is, which decides what follows from it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Owner {
    /// The file is left out and its team is told. Nothing else changes.
    Team,
    /// The close waits and the admins are told. No team is blamed.
    Hub,
    /// The observation is set aside, and the rest goes on.
    Data,
    /// The work waits, and the daemon reports that it is unhealthy.
    Deployment,
    /// Valid but implausible. It is published, and the admins are told in time to act.
    Undecided,
}

impl Doubt {
    pub fn new(owner: Owner, topic: impl Into<String>, message: impl Into<String>) -> Self {
        let (topic, message) = (topic.into(), message.into());
        Self { owner, topic, message, model: None, file: None, line: None, hint: None }
    }

    /// Makes a doubt of an error, keeping its place and next step.
    pub fn from_error(owner: Owner, topic: impl Into<String>, error: &Error) -> Self {
        Self {
            file: error.file().map(str::to_owned),
            line: error.line(),
            hint: error.hint().map(str::to_owned),
            ..Self::new(owner, topic, error.cause())
        }
    }

    /// Names the model that the doubt concerns.
    #[must_use]
    pub fn about(self, model: ModelId) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Names the file in which the cause lies.
    #[must_use]
    pub fn in_file(self, file: impl Into<String>) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    /// Names the line of that file, if it is known.
    #[must_use]
    pub fn at_line(self, line: impl Into<Option<u64>>) -> Self {
        Self { line: line.into(), ..self }
    }

    /// Adds the next step for whoever must mend it.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Turns the doubt into an error, for a command that it stops.
    pub fn to_error(&self) -> Error {
        let mut error = Error::new(&self.message);
        if let Some(file) = &self.file {
            error = error.in_file(file);
        }
        if let Some(line) = self.line {
            error = error.at_line(line);
        }
        match &self.hint {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    /// Place, cause and next step on one line.
    pub fn in_full(&self) -> String {
        self.to_error().in_full()
    }
}

/// As `file:line: cause`, like an [`Error`].
impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_error().fmt(f)
    }
}
