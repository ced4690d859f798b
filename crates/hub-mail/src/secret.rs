//! Where a secret is kept. The configuration never holds the secret itself.

use std::path::{Path, PathBuf};

use hub_core::{Error, Result, text};
use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

/// Where a password, token or key is kept, written `{ env: NAME }` or `{ file: PATH }`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Secret {
    Env(String),
    File(PathBuf),
}

impl Secret {
    /// Reads it afresh, so that it can be rotated. A file is relative to `base`.
    pub fn read(&self, base: &Path) -> Result<String> {
        let secret = self.read_all(base)?.trim_end_matches(['\r', '\n']).to_owned();
        if secret.is_empty() || secret.contains(char::is_control) {
            let place = match self {
                Self::Env(name) => format!("the environment variable {name}"),
                Self::File(path) => format!("the file {}", path.display()),
            };
            return Err(Error::new(format!("{place} is empty, or holds more than one line"))
                .with_hint("put the secret there, and nothing else"));
        }
        Ok(secret)
    }

    /// Reads it as it is, for a secret of several lines.
    pub fn read_all(&self, base: &Path) -> Result<String> {
        match self {
            Self::Env(name) => std::env::var(name).map_err(|_| {
                Error::new(format!("the environment variable {name} is not set"))
                    .with_hint("set it for the daemon, or name a file with `{ file: PATH }`")
            }),
            Self::File(path) => {
                let path = base.join(path);
                let bytes = std::fs::read(&path).map_err(|e| Error::io("read", &path, &e))?;
                Ok(text::decode(&bytes).0.into_owned())
            }
        }
    }

    pub(crate) fn from_value(value: &Value) -> Option<Self> {
        let fields = value.as_object().filter(|fields| fields.len() == 1)?;
        match fields.iter().next()? {
            (key, Value::String(name)) if key == "env" => Some(Self::Env(name.clone())),
            (key, Value::String(path)) if key == "file" => Some(Self::File(path.into())),
            _ => None,
        }
    }
}

impl<'de> Deserialize<'de> for Secret {
    // By hand, since serde's own message would quote a secret that was written in place.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_value(&Value::deserialize(deserializer)?).ok_or_else(|| {
            de::Error::custom(
                "a secret is never written here, but named as `{ env: NAME }` or `{ file: PATH }`",
            )
        })
    }
}

/// Text that is given in place, or kept like a secret.
#[derive(Debug, Clone)]
pub(crate) enum Setting {
    Given(String),
    Kept(Secret),
}

impl Setting {
    pub(crate) fn read(&self, base: &Path) -> Result<String> {
        match self {
            Self::Given(text) => Ok(text.clone()),
            Self::Kept(secret) => secret.read(base),
        }
    }

    pub(crate) fn secret(&self) -> Option<&Secret> {
        match self {
            Self::Given(_) => None,
            Self::Kept(secret) => Some(secret),
        }
    }
}

impl<'de> Deserialize<'de> for Setting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(text) => Ok(Self::Given(text)),
            Value::Number(number) => Ok(Self::Given(number.to_string())),
            Value::Array(items) => {
                let lines: Vec<_> = items.iter().filter_map(Value::as_str).collect();
                Ok(Self::Given(lines.join("\n")))
            }
            other => Secret::from_value(&other).map(Self::Kept).ok_or_else(|| {
                de::Error::custom("give the value itself, `{ env: NAME }` or `{ file: PATH }`")
            }),
        }
    }
}
