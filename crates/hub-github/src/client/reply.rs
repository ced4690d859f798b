//! What GitHub answered.

use std::time::Duration;

use chrono::{DateTime, Utc};
use hub_core::{Error, Result, text};
use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::HeaderMap;

/// What GitHub asks for when it names no time.
const USUAL_WAIT: Duration = Duration::from_secs(60);
/// No rate limit lasts longer, so a longer wait is a fault that must not silence hubctl for good.
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(3600);

pub(crate) struct Reply {
    /// The method and path that were asked for, for messages.
    pub(super) request: String,
    pub(crate) status: u16,
    pub(super) headers: HeaderMap,
    pub(super) body: String,
    /// The address of the next page.
    pub(crate) next: Option<String>,
}

impl Reply {
    pub(super) fn new(request: String, status: u16, headers: HeaderMap, body: String) -> Self {
        let mut reply = Self { request, status, headers, body, next: None };
        reply.next = reply.header("link").and_then(next_link);
        reply
    }

    /// The body of a success, or else the refusal as an error.
    pub(crate) fn json<T: DeserializeOwned>(&self) -> Result<T> {
        self.check()?;
        // serde's message could quote the body, which may hold a token.
        serde_json::from_str(&self.body).map_err(|_| {
            Error::new(format!("the answer to {} is not GitHub's", self.request))
                .with_hint("check `api`, and any proxy on the way")
                .of_machine()
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        let hint = match self.status {
            200..300 => return Ok(()),
            300..=399 => "the repository has moved or was renamed; correct its address",
            401 => "check that the token has not expired, or the App's id and key",
            403 | 404 => {
                "check the repository's name, and that the token or App may write its contents, \
                 pull requests and commit statuses"
            }
            500.. => "see GitHub's status page; hubctl tries again by itself",
            _ => "look at the pull request on GitHub",
        };
        let cause =
            format!("GitHub answered {} to {}: {}", self.status, self.request, self.message());
        let error = Error::new(cause).with_hint(hint);
        Err(match self.status {
            401 => error.of_login(),
            500.. => error.of_machine(),
            _ => error,
        })
    }

    /// GitHub's own explanation of a refusal.
    pub(crate) fn message(&self) -> String {
        let body: Value = serde_json::from_str(&self.body).unwrap_or_default();
        let details = body["errors"].as_array().into_iter().flatten();
        let parts = [&body].into_iter().chain(details).filter_map(|part| part["message"].as_str());
        match parts.collect::<Vec<_>>().join(": ") {
            message if message.is_empty() => "no reason was given".to_owned(),
            message => text::one_line(&message).chars().take(500).collect(),
        }
    }

    /// Whether the request was turned away unread, and so may safely be sent again.
    pub(super) fn is_rate_limited(&self) -> bool {
        let is_said = || self.message().to_lowercase().contains("rate limit");
        self.status == 429
            || self.status == 403 && (self.header("retry-after").is_some() || is_said())
    }

    /// How long GitHub wants to hear nothing more.
    pub(super) fn wait(&self) -> Option<Duration> {
        let time = |written| DateTime::parse_from_rfc2822(written).ok().map(|t| t.timestamp());
        // Counted on GitHub's clock, since ours may be wrong.
        let sent = self.header("date").and_then(time).unwrap_or_else(|| Utc::now().timestamp());
        let seconds_until = |after| Some(time(after)? - sent);
        let retry_after = match self.header("retry-after") {
            Some(after) => after.parse().ok().or_else(|| seconds_until(after)),
            None => None,
        };
        let is_spent = self.header("x-ratelimit-remaining") == Some("0");
        let reset = self.header("x-ratelimit-reset").and_then(|at| at.parse::<i64>().ok());
        let seconds = match (retry_after, reset) {
            (Some(seconds), _) => seconds,
            (None, Some(reset)) if is_spent => reset.saturating_sub(sent),
            _ => return self.is_rate_limited().then_some(USUAL_WAIT.min(LONGEST_WAIT)),
        };
        Some(Duration::from_secs(seconds.max(1).unsigned_abs()).min(LONGEST_WAIT))
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

fn next_link(links: &str) -> Option<String> {
    let mut links = links.split('<').filter_map(|link| link.split_once('>'));
    links.find(|(_, relation)| relation.contains("rel=\"next\"")).map(|(url, _)| url.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reply(status: u16, headers: &[(&'static str, &str)], message: &str) -> Reply {
        let date = [("date", "Thu, 01 Jan 1970 00:01:40 GMT")];
        let headers = headers.iter().chain(&date);
        let headers = headers.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let body = serde_json::json!({"message": message}).to_string();
        Reply::new("GET /".to_owned(), status, headers.collect(), body)
    }

    #[test]
    fn each_way_of_asking_for_a_pause_is_understood() {
        let spent = [("x-ratelimit-remaining", "0"), ("x-ratelimit-reset", "130")];
        let left = [("x-ratelimit-remaining", "9"), ("x-ratelimit-reset", "130")];
        for (reply, is_limited, seconds) in [
            (reply(403, &spent, "API rate limit exceeded"), true, Some(30)),
            (reply(200, &spent, ""), false, Some(30)),
            (reply(403, &left, "You have exceeded a secondary rate limit"), true, Some(60)),
            (reply(403, &left, "Resource not accessible by integration"), false, None),
            (reply(429, &[("retry-after", "7")], ""), true, Some(7)),
            (reply(429, &[("retry-after", "99999999999")], ""), true, Some(3600)),
            (reply(503, &[("retry-after", "Thu, 01 Jan 1970 00:01:45 GMT")], ""), false, Some(5)),
        ] {
            assert_eq!(reply.is_rate_limited(), is_limited);
            assert_eq!(reply.wait(), seconds.map(Duration::from_secs));
        }
    }

    #[test]
    fn the_next_page_is_found_among_the_links() {
        let links = r#"<https://a/?page=1>; rel="prev", <https://a/?x=1,2&page=3>; rel="next""#;
        assert_eq!(next_link(links).unwrap(), "https://a/?x=1,2&page=3");
        assert_eq!(next_link(r#"<https://a/?page=1>; rel="first""#), None);
    }
}
