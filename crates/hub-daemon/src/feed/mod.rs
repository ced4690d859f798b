//! Fetching a feed of target data, by download or by running its command.

mod socrata;

use std::io::{Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use hub_core::{Error, Result, limits, text};
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

use self::socrata::{Page, Query};
use crate::Config;
use crate::config::{Feed, Url};

/// What a Socrata service, such as CDC's, returns unless it is asked for more.
const USUAL_PAGE_ROWS: usize = 1_000;

impl Feed {
    /// A file name for messages, whose extension gives the format. It has nothing of the URL's
    /// query, which may hold a key.
    pub(crate) fn file_name(&self) -> String {
        let path = self.url.as_deref().and_then(|url| url.split(['?', '#']).next());
        let extension = path.and_then(|path| path.rsplit('.').next());
        let known = extension.filter(|extension| ["parquet", "arrow", "json"].contains(extension));
        format!("download.{}", self.format.as_deref().or(known).unwrap_or("csv"))
    }

    pub(crate) fn fetch(&self, config: &Config) -> Result<Vec<u8>> {
        let timeout = self.timeout.0.to_std().unwrap_or_default();
        let Some(url) = &self.url else { return self.run(config, timeout) };
        let started = Instant::now();
        let get = |url: &str| self.download(url, config, timeout.saturating_sub(started.elapsed()));
        match self.paged_query() {
            Some(query) => query.download(get),
            None => Ok(get(url)?.bytes),
        }
    }

    /// Refuses a download that was not paged, and is exactly as long as a page or as its query's
    /// own limit. `rows` counts those that the import has no use for too.
    pub(crate) fn check_whole(&self, rows: usize) -> Result<()> {
        let Some(url) = self.url.as_ref().filter(|_| self.paged_query().is_none()) else {
            return Ok(());
        };
        let words = url.to_lowercase().replace("%20", "+");
        let mut words = words.split(['?', '&', '=', '+']).skip_while(|word| *word != "limit");
        let asked = words.nth(1).and_then(|number| number.parse().ok());
        if rows == asked.unwrap_or(USUAL_PAGE_ROWS) {
            let cause = format!("the download has exactly {rows} rows, so it was cut short");
            return Err(Error::new(cause).with_hint(
                "ask for more rows; a Socrata url is paged if it has `$limit=50000` and no `$query`",
            ));
        }
        Ok(())
    }

    fn paged_query(&self) -> Option<Query> {
        let name = self.file_name();
        let is_text = name.ends_with(".csv") || name.ends_with(".json");
        Query::parse(self.url.as_deref().filter(|_| is_text)?)
    }

    fn download(&self, url: &str, config: &Config, timeout: Duration) -> Result<Page> {
        let host = Url::split(url).map_or("", |url| url.host);
        let failed = |cause: String| {
            let cause = cause.replace(url.split_once('?').map_or(url, |(_, query)| query), "…");
            Error::new(format!("cannot download from {host}: {}", text::one_line(&cause)))
                .with_hint("check target_data's `url`, and the service")
        };
        let agent = ureq::Agent::config_builder()
            .timeout_global(Some(timeout))
            .tls_config(
                TlsConfig::builder()
                    .provider(TlsProvider::NativeTls)
                    .root_certs(RootCerts::PlatformVerifier)
                    .build(),
            )
            .https_only(url.starts_with("https"))
            // Secret headers would follow a redirect to another host.
            .max_redirects(if self.headers.is_empty() { 10 } else { 0 });
        let mut request = agent.build().new_agent().get(url);
        for (name, secret) in &self.headers {
            request = request.header(name, secret.read(config.base())?);
        }
        let mut response = request.call().map_err(|error| failed(error.to_string()))?;
        if response.status() != 200 {
            return Err(failed(format!("it answered {}", response.status())));
        }
        let marks_its_end = ["content-length", "transfer-encoding"]
            .iter()
            .any(|name| response.headers().contains_key(*name));
        let modified = response.headers().get("x-soda2-truth-last-modified");
        let modified = modified.and_then(|value| value.to_str().ok()).map(str::to_owned);
        let body = response.body_mut().with_config().limit(limits::FILE_BYTES);
        let bytes = body.read_to_vec().map_err(|error| failed(error.to_string()))?;
        // Otherwise a dropped connection could turn the last row's 120 into 12.
        let is_csv = self.file_name().ends_with(".csv") && !bytes.starts_with(b"[");
        if !marks_its_end && is_csv && !bytes.ends_with(b"\n") {
            return Err(failed("it ends in the middle of a line".to_owned()));
        }
        Ok(Page { bytes, modified })
    }

    fn run(&self, config: &Config, timeout: Duration) -> Result<Vec<u8>> {
        let (program, arguments) = (&self.command[0], &self.command[1..]);
        let failed = |cause: &dyn std::fmt::Display| {
            Error::new(format!("the command {} failed: {cause}", text::quote(program)))
                .with_hint("run it by hand in daemon.yml's folder; its own messages are in the log")
        };
        let attempt = || {
            // A file, since a pipe would stay open for as long as any grandchild lives.
            let mut output = tempfile::tempfile()?;
            let path =
                if program.contains('/') { config.base().join(program) } else { program.into() };
            let mut command = Command::new(path);
            command.args(arguments).current_dir(config.base());
            for variable in config.secret_variables() {
                command.env_remove(variable);
            }
            let mut child = command.stdin(Stdio::null()).stdout(output.try_clone()?).spawn()?;
            let started = Instant::now();
            let status = loop {
                if let Some(status) = child.try_wait()? {
                    break status;
                }
                if started.elapsed() > timeout || output.metadata()?.len() > limits::FILE_BYTES {
                    child.kill()?;
                    child.wait()?;
                    return Err(std::io::Error::other("it ran too long, or printed too much"));
                }
                std::thread::sleep(Duration::from_millis(10));
            };
            if !status.success() {
                return Err(std::io::Error::other(status.to_string()));
            }
            let mut bytes = Vec::new();
            output.rewind()?;
            output.read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        attempt().map_err(|error| failed(&error))
    }
}
