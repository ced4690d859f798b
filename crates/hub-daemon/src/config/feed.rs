//! One of a hub's `target_data` feeds in daemon.yml: a URL or a command, never named in the hub.

use std::collections::BTreeMap;

use hub_core::policy::Span;
use hub_mail::Secret;
use hub_target_data::Mapping;
use serde::Deserialize;

use super::{Url, minutes};
use crate::schedule::Schedule;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Feed {
    /// In the hub's time zone.
    pub(crate) schedule: Schedule,
    pub(crate) url: Option<String>,
    #[serde(default)]
    pub(crate) headers: BTreeMap<String, Secret>,
    /// A program and its arguments, which prints the data.
    #[serde(default)]
    pub(crate) command: Vec<String>,
    /// The data's file extension.
    pub(crate) format: Option<String>,
    #[serde(default)]
    pub(crate) import: Mapping,
    /// Data whose latest observation is older than this is late.
    #[serde(default = "minutes::<{ 10 * 24 * 60 }>")]
    pub(crate) max_age: Span,
    #[serde(default = "minutes::<30>")]
    pub(crate) retry_every: Span,
    #[serde(default = "minutes::<{ 6 * 60 }>")]
    pub(crate) alert_after: Span,
    #[serde(default = "minutes::<5>")]
    pub(crate) timeout: Span,
}

impl Feed {
    /// What is wrong with this entry, and the next step.
    pub(crate) fn fault(&self) -> Option<(&'static str, &'static str)> {
        let url =
            self.url.as_deref().and_then(Url::split).filter(|url| url.scheme.starts_with("http"));
        Some(if self.url.is_some() != self.command.is_empty() {
            ("target_data needs either `url` or `command`", "give exactly one of them")
        } else if self.url.is_some() && url.as_ref().is_none_or(|url| url.login.is_some()) {
            (
                "target_data's `url` is no plain web address",
                "start it https://, and put credentials in `headers`",
            )
        } else if !self.headers.is_empty() && !url.is_some_and(|url| url.is_private()) {
            ("target_data's `headers` would travel without TLS", "give an https:// url")
        } else {
            return None;
        })
    }

    pub(crate) fn secrets(&self) -> impl Iterator<Item = &Secret> {
        self.headers.values()
    }
}
