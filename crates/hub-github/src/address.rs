//! Which repository, at which API.

use std::net::IpAddr;

use hub_core::{Error, Result, text};
use ureq::http::Uri;

/// A repository, and an API that a token may safely be sent to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Address {
    repository: String,
    api: String,
}

impl Address {
    /// Names a repository and its API. Whichever of `repository` and `api` is not given follows
    /// from the git `remote`.
    pub fn new(remote: &str, repository: Option<&str>, api: Option<&str>) -> Result<Self> {
        let origin = Origin::of(remote);
        let unknown = |key: &str, example: &str| {
            Error::new(format!("GitHub's `{key}` does not follow from the remote"))
                .with_hint(format!("set it, like `{key}: {example}`"))
        };
        let repository = repository.or(origin.as_ref().map(|origin| origin.path));
        let repository = repository.ok_or_else(|| unknown("repository", "OWNER/NAME"))?;
        let api = api.map(str::to_owned).or(origin.as_ref().map(Origin::api));
        let api = api.ok_or_else(|| unknown("api", "https://api.github.com"))?;
        if !is_repository(repository) {
            return Err(Error::new(format!("{} is no GitHub repository", text::quote(repository)))
                .with_hint("write `repository` as OWNER/NAME"));
        }
        if !is_private(&api) {
            return Err(Error::new("GitHub's `api` is no plain https:// address")
                .with_hint("write it like https://api.github.com, with no credentials in it"));
        }
        Ok(Self { repository: repository.to_owned(), api: api.trim_end_matches('/').to_owned() })
    }

    /// The repository as `OWNER/NAME`.
    pub fn repository(&self) -> &str {
        &self.repository
    }

    pub(crate) fn api(&self) -> &str {
        &self.api
    }

    pub(crate) fn is_encrypted(&self) -> bool {
        self.api.starts_with("https://")
    }

    /// Whether `url` is part of this API, and so may be sent the token.
    pub(crate) fn holds(&self, url: &str) -> bool {
        url.strip_prefix(&self.api).is_some_and(|rest| rest.starts_with('/'))
    }
}

/// Whether `url` is HTTPS, or HTTP that stays on this machine, and holds no credentials.
pub(crate) fn is_private(url: &str) -> bool {
    let Ok(uri) = url.parse::<Uri>() else { return false };
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    let is_local = host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
    let is_safe = uri.scheme_str() == Some("https") || uri.scheme_str() == Some("http") && is_local;
    is_safe && !url.contains(['@', '?', '#'])
}

fn is_repository(written: &str) -> bool {
    let is_name = |name: &str| {
        !name.trim_matches('.').is_empty()
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    written.split_once('/').is_some_and(|(owner, name)| is_name(owner) && is_name(name))
}

/// The web server behind a git remote, and the repository's path on it.
struct Origin<'a> {
    scheme: &'a str,
    authority: &'a str,
    path: &'a str,
}

impl<'a> Origin<'a> {
    fn of(remote: &'a str) -> Option<Self> {
        let (scheme, (authority, path)) = match remote.split_once("://") {
            Some((scheme, rest)) => (scheme, rest.split_once('/')?),
            None => ("ssh", remote.split_once(':')?),
        };
        let authority = authority.rsplit('@').next()?;
        let path = path.trim_matches('/');
        let path = path.strip_suffix(".git").unwrap_or(path);
        match scheme {
            "http" | "https" => Some(Self { scheme, authority, path }),
            "ssh" => Some(Self { scheme: "https", authority: authority.split(':').next()?, path }),
            _ => None,
        }
    }

    fn api(&self) -> String {
        match self.authority.to_lowercase().as_str() {
            "github.com" | "www.github.com" | "ssh.github.com" => "https://api.github.com".into(),
            cloud if cloud.ends_with(".ghe.com") => format!("https://api.{cloud}"),
            server => format!("{}://{server}/api/v3", self.scheme),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_follow_from_the_remote() {
        for (remote, api) in [
            ("https://github.com/agency/hub.git", "https://api.github.com"),
            ("git@github.com:agency/hub.git", "https://api.github.com"),
            ("ssh://git@ssh.github.com:443/agency/hub", "https://api.github.com"),
            ("https://agency.ghe.com/agency/hub/", "https://api.agency.ghe.com"),
            ("https://git.example.org:8443/agency/hub", "https://git.example.org:8443/api/v3"),
            ("http://127.0.0.1:1/agency/hub.git", "http://127.0.0.1:1/api/v3"),
        ] {
            let address = Address::new(remote, None, None).unwrap();
            assert_eq!((address.repository(), address.api()), ("agency/hub", api));
        }
        let local = Address::new("hub.git", None, None).unwrap_err();
        assert!(local.in_full().contains("`repository: OWNER/NAME`"));
    }

    #[test]
    fn a_token_has_only_one_safe_place_to_go() {
        let at = |api| Address::new("hub.git", Some("agency/hub"), Some(api));
        for api in ["http://api.example.org", "https://me:secret@example.org", "example.org"] {
            assert!(!at(api).unwrap_err().in_full().contains("secret"));
        }
        let address = at("https://api.example.org/").unwrap();
        assert!(address.holds("https://api.example.org/repositories/1/pulls?page=2"));
        assert!(!address.holds("https://api.example.org.invalid/pulls"));
        assert!(!address.holds("https://api.example.org@a.invalid/pulls"));
    }
}
