//! Model ids, and the names of submission files.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, Result, document, paths, text};

/// A model's id, `team-model`. Each part holds only letters, digits and `_`, so it is safe in a
/// path, a header or a page.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct ModelId(String);

impl ModelId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The part before the hyphen.
    pub fn team(&self) -> &str {
        self.0.split_once('-').map_or("", |(team, _)| team)
    }

    /// The part after the hyphen.
    pub fn model(&self) -> &str {
        self.0.split_once('-').map_or("", |(_, model)| model)
    }
}

impl FromStr for ModelId {
    type Err = Error;

    fn from_str(id: &str) -> Result<Self> {
        match id.split_once('-') {
            Some((team, model)) if is_word(team) && is_word(model) => Ok(Self(id.to_owned())),
            _ => Err(Error::new(format!("{} is not a model id like team-model", text::quote(id)))
                .with_hint("use letters, digits and _ on each side of one hyphen")),
        }
    }
}

impl fmt::Display for ModelId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl<'de> Deserialize<'de> for ModelId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        document::parse_text(deserializer, str::parse)
    }
}

/// One model's file for one round, known by its name:
/// `<round>-<team>-<model>[.<codec>].<extension>`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Submission {
    pub round_id: String,
    pub model: ModelId,
    pub path: String,
    /// The git blob id, where the source knows it.
    pub blob: Option<String>,
}

const CODECS: [&str; 8] = ["snappy", "gzip", "gz", "brotli", "zstd", "lz4", "lzo", "bz2"];

impl Submission {
    /// Reads the file's name; its folder and extension may be anything.
    pub fn from_path(path: &str) -> Option<Self> {
        let (stem, extension) = paths::file_name(path).rsplit_once('.')?;
        let stem = match stem.split_once('.') {
            Some((stem, codec)) => CODECS.contains(&codec).then_some(stem)?,
            None => stem,
        };
        let (round_id, _) = stem.rsplit_once('-')?.0.rsplit_once('-')?;
        let model = stem[round_id.len() + 1..].parse().ok()?;
        (is_round_id(round_id) && is_word(extension)).then(|| Self {
            round_id: round_id.to_owned(),
            model,
            path: path.to_owned(),
            blob: None,
        })
    }

    /// What follows the path's last dot, such as `parquet` in `.gz.parquet`.
    pub fn extension(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }
}

/// Whether `id` is shaped like a round id: a date, or letters, digits and `_`.
pub fn is_round_id(id: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit()).then_some(part.len());
    is_word(id) || id.split('-').map(digits).eq([Some(4), Some(2), Some(2)])
}

fn is_word(part: &str) -> bool {
    !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_give_round_and_model() {
        let read =
            |name| Submission::from_path(name).map(|s| format!("{} {}", s.round_id, s.model));
        assert_eq!(read("x/2026-01-03-a_1-b.csv").unwrap(), "2026-01-03 a_1-b");
        assert_eq!(read("round1-a-b.gz.parquet").unwrap(), "round1 a-b");
        for name in ["2026-01-03-a-b-c.csv", "2026-01-03-a-b.zip.csv", "r-a b-c.csv", "a-b.csv"] {
            assert_eq!(read(name), None, "{name}");
        }
    }
}
