//! Requests to GitHub: pages, conditional requests, rate limits and retries.

mod app_key;
mod reply;
mod sign_in;

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use hub_core::{Error, Result, text};
use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::Agent;
use ureq::http::Method;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

pub(crate) use reply::Reply;
pub use sign_in::Credentials;

use crate::Address;
use crate::memory::{Memory, Page};

const API_VERSION: &str = "2022-11-28";
const TIMEOUT: Duration = Duration::from_secs(20);
/// All the waiting that one run does for rate limits. What is left over goes to the next run.
const MOST_WAITING: Duration = Duration::from_secs(180);
/// How often one request is sent.
const MOST_TRIES: u32 = 3;
/// After so many tries in a row have failed, the API is taken to be down for the rest of the run.
const OUTAGE_TRIES: u32 = 2 * MOST_TRIES;
const MOST_PAGES: usize = 100;
const REPLY_BYTES: u64 = 64 << 20;

/// One run's conversation with GitHub about one repository.
pub struct Client {
    pub(crate) address: Address,
    credentials: Credentials,
    agent: Agent,
    installation_token: RefCell<Option<(String, Instant)>>,
    /// What an App needs, and GitHub said that it may not write.
    pub(crate) lacking_rights: RefCell<Vec<&'static str>>,
    pub(crate) login: RefCell<Option<String>>,
    pub(crate) memory: RefCell<Memory>,
    memory_file: Option<PathBuf>,
    /// The time that the caller gave, and when it did.
    started: (DateTime<Utc>, Instant),
    waited: Cell<Duration>,
    failed_tries: Cell<u32>,
    /// Why nothing more is sent in this run.
    outage: RefCell<Option<Error>>,
}

struct Request<'a> {
    method: Method,
    url: String,
    body: Option<&'a Value>,
    etag: Option<&'a str>,
    is_sign_in: bool,
}

impl Request<'_> {
    fn new(method: Method, url: String) -> Self {
        Self { method, url, body: None, etag: None, is_sign_in: false }
    }
}

impl Client {
    /// Prepares a client for one repository. Nothing is sent until it is used.
    pub fn new(address: Address, credentials: Credentials, now: DateTime<Utc>) -> Self {
        let mut config = Agent::config_builder()
            .timeout_global(Some(TIMEOUT))
            .tls_config(
                TlsConfig::builder()
                    .provider(TlsProvider::NativeTls)
                    .root_certs(RootCerts::PlatformVerifier)
                    .build(),
            )
            .user_agent(concat!("hubctl/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(0);
        if !address.is_encrypted() {
            // A proxy could read the token.
            config = config.proxy(None);
        }
        Self {
            address,
            credentials,
            agent: config.build().new_agent(),
            installation_token: RefCell::default(),
            lacking_rights: RefCell::default(),
            login: RefCell::default(),
            memory: RefCell::default(),
            memory_file: None,
            started: (now, Instant::now()),
            waited: Cell::default(),
            failed_tries: Cell::default(),
            outage: RefCell::default(),
        }
    }

    /// Starts from the ETags and verdicts that an earlier run's [`Self::save`] left in `file`.
    #[must_use]
    pub fn remembering(self, file: &Path) -> Self {
        let memory = RefCell::new(Memory::load(file, &self.url("")));
        Self { memory, memory_file: Some(file.into()), ..self }
    }

    /// Keeps what this run has learnt for the next.
    pub fn save(&self) -> Result<()> {
        self.memory_file.as_ref().map_or(Ok(()), |file| self.memory.borrow_mut().save(file))
    }

    /// The time that the run was given, moved on by as long as it has taken.
    pub(crate) fn now(&self) -> DateTime<Utc> {
        self.started.0 + self.started.1.elapsed()
    }

    /// Whether the API has been given up on for this run.
    pub(crate) fn is_down(&self) -> bool {
        self.outage.borrow().is_some()
    }

    /// The address of `path` under the repository.
    pub(crate) fn url(&self, path: &str) -> String {
        format!("{}/repos/{}{path}", self.address.api(), self.address.repository())
    }

    /// Gives `visit` each page of a listing under the repository, for as long as it says to go on.
    pub(crate) fn each_page(
        &self,
        path: &str,
        mut visit: impl FnMut(&Reply) -> Result<bool>,
    ) -> Result<()> {
        let joint = if path.contains('?') { '&' } else { '?' };
        let mut url = self.url(&format!("{path}{joint}per_page=100"));
        for _ in 0..MOST_PAGES {
            let reply = self.get_page(&url)?;
            match (visit(&reply)?, reply.next) {
                (true, Some(next)) => url = next,
                _ => return Ok(()),
            }
        }
        Err(Error::new(format!("GitHub lists over {MOST_PAGES} pages for {path}"))
            .with_hint("close the pull requests that are not wanted"))
    }

    pub(crate) fn list<T: DeserializeOwned>(&self, path: &str) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.each_page(path, |page| {
            items.extend(page.json::<Vec<T>>()?);
            Ok(true)
        })?;
        Ok(items)
    }

    /// A conditional request, which costs nothing of the rate limit if nothing has changed.
    pub(crate) fn get_page(&self, url: &str) -> Result<Reply> {
        let known = self.memory.borrow().pages.get(url).cloned();
        // A full last page may be unchanged although another now follows it.
        let known = known.filter(|page| page.next.is_some() || !is_full(&page.body));
        let etag = known.as_ref().map(|page| page.etag.as_str());
        let request = Request { etag, ..Request::new(Method::GET, url.to_owned()) };
        let mut reply = self.send(&request, &self.token()?)?;
        let mut etag = reply.header("etag").map(str::to_owned);
        if let Some(page) = known.filter(|_| reply.status == 304) {
            (reply.status, reply.body, etag) = (200, page.body, Some(page.etag));
            reply.next = reply.next.or(page.next);
        }
        if let Some(etag) = etag.filter(|_| reply.status == 200) {
            let page =
                Page { etag, body: reply.body.clone(), next: reply.next.clone(), is_used: true };
            self.memory.borrow_mut().pages.insert(url.to_owned(), page);
        }
        Ok(reply)
    }

    /// Changes something under the repository. A refusal is a reply, not an error.
    pub(crate) fn change(&self, method: Method, path: &str, body: Option<&Value>) -> Result<Reply> {
        self.send(&Request { body, ..Request::new(method, self.url(path)) }, &self.token()?)
    }

    fn send(&self, request: &Request<'_>, secret: &str) -> Result<Reply> {
        if !self.address.holds(&request.url) {
            return Err(Error::new("GitHub's next page is at another address than its API")
                .with_hint("set `api` to the address that GitHub itself uses"));
        }
        let mut tries = 0;
        loop {
            // An App's sign-in has a limit of its own, and git cannot go on without it.
            if tries > 0 || !request.is_sign_in || self.is_down() {
                self.wait_for_turn()?;
            }
            tries += 1;
            let outcome = self.exchange(request, secret);
            if let Some(wait) = outcome.as_ref().ok().and_then(Reply::wait) {
                self.memory.borrow_mut().limited_until = Some(self.now() + wait);
            }
            let error = match outcome {
                // Each wait counts against the run's bound, so this ends.
                Ok(reply) if reply.is_rate_limited() => continue,
                Ok(reply) => match reply.check() {
                    Err(error) if error.blames_machine() => error,
                    _ => {
                        self.failed_tries.set(0);
                        return Ok(reply);
                    }
                },
                Err(error) => error,
            };
            self.failed_tries.set(self.failed_tries.get() + 1);
            if self.failed_tries.get() >= OUTAGE_TRIES {
                return Err(self.give_up(error));
            }
            // A POST whose answer was lost may have been done, and a second would double it.
            if tries >= MOST_TRIES || request.method == Method::POST {
                return Err(error);
            }
            std::thread::sleep(Duration::from_millis(500) * tries);
        }
    }

    fn wait_for_turn(&self) -> Result<()> {
        if let Some(outage) = &*self.outage.borrow() {
            return Err(outage.clone());
        }
        let Some(until) = self.memory.borrow().limited_until else { return Ok(()) };
        let wait = (until - self.now()).to_std().unwrap_or_default();
        // One that ends implausibly late was met under a clock that was wrong.
        if !wait.is_zero() && wait <= reply::LONGEST_WAIT {
            if self.waited.get() + wait > MOST_WAITING {
                let cause =
                    format!("GitHub's rate limit is spent until {}", until.format("%R UTC"));
                let hint = "hubctl goes on then; if this recurs, give it a token or App of its own";
                return Err(self.give_up(Error::new(cause).with_hint(hint).of_machine()));
            }
            tracing::info!("waiting {:.0} s, as GitHub asks", wait.as_secs_f64());
            self.waited.set(self.waited.get() + wait);
            std::thread::sleep(wait);
        }
        self.memory.borrow_mut().limited_until = None;
        Ok(())
    }

    fn give_up(&self, error: Error) -> Error {
        self.outage.replace(Some(error.clone()));
        error
    }

    fn exchange(&self, request: &Request<'_>, secret: &str) -> Result<Reply> {
        let path = request.url[self.address.api().len()..].split('?').next().unwrap_or_default();
        let name = format!("{} {path}", request.method);
        let mut message = ureq::http::Request::builder()
            .method(&request.method)
            .uri(&request.url)
            .header("accept", "application/vnd.github+json")
            .header("x-github-api-version", API_VERSION)
            .header("authorization", format!("Bearer {secret}"));
        if let Some(etag) = request.etag {
            message = message.header("if-none-match", etag);
        }
        let attempt = || {
            let response = match request.body {
                Some(body) => {
                    let message = message.header("content-type", "application/json");
                    self.agent.run(message.body(body.to_string())?)?
                }
                None => self.agent.run(message.body(())?)?,
            };
            let (head, mut body) = response.into_parts();
            Ok((head, body.with_config().limit(REPLY_BYTES).lossy_utf8(true).read_to_string()?))
        };
        let (head, mut body) = attempt().map_err(|error: ureq::Error| {
            let cause = text::one_line(&error.to_string());
            Error::new(format!("cannot reach {}: {cause}", self.address.api()))
                .with_hint(
                    "check the network and GitHub's status page; hubctl tries again by itself",
                )
                .of_machine()
        })?;
        tracing::debug!("GitHub answered {} to {name}", head.status.as_u16());
        if !head.status.is_success() && !secret.is_empty() {
            // A proxy's error page may quote the request.
            body = body.replace(secret, "…");
        }
        Ok(Reply::new(name, head.status.as_u16(), head.headers, body))
    }
}

fn is_full(page: &str) -> bool {
    serde_json::from_str::<Vec<serde::de::IgnoredAny>>(page).is_ok_and(|items| items.len() >= 100)
}
