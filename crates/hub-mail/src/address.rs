//! Addresses and names, which come from teams' files and end up in headers and SMTP commands.
//!
//! The rules are stricter than the standard's. lettre 0.11.23 accepts quoted local parts, which
//! can hold `>` and spaces, and panics on a line break in a display name.

use std::net::IpAddr;

use hub_core::{Error, Result, text};
use lettre::Address;
use lettre::message::Mailbox;

const LONGEST_NAME: usize = 60;

/// Everything shaped like an address in a list, however it is separated or decorated.
pub fn addresses_in(list: &str) -> Vec<String> {
    let parts =
        list.split(|c: char| c.is_whitespace() || c.is_control() || ",;:<>()[]\"".contains(c));
    let parts = parts.map(|part| part.trim_matches(['\'', '.']));
    parts.filter(|part| address(part).is_ok()).map(str::to_owned).collect()
}

pub(crate) fn address(written: &str) -> Result<Address> {
    let only = |part: &str, marks: &str| {
        part.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
    };
    let is_plain = |(user, domain): &(&str, &str)| {
        written.len() <= 254 && only(user, ".#$&'*+/=?^_`{}~-") && only(domain, ".-")
    };
    let parts = written.split_once('@').filter(is_plain);
    parts.and_then(|(user, domain)| Address::new(user, domain).ok()).ok_or_else(|| {
        Error::new(format!(
            "{} is not an email address like name@example.org",
            text::quote(written)
        ))
    })
}

pub(crate) fn mailbox(name: &str, written: &str) -> Result<Mailbox> {
    let is_safe = |c: &char| c.is_alphanumeric() || " .,'-&()".contains(*c);
    // A contact who gave no name has their address in its place.
    let name = Vec::from_iter(name.split(' ').filter(|word| !word.contains('@'))).join(" ");
    let name: String = name.chars().filter(is_safe).take(LONGEST_NAME).collect();
    let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
    Ok(Mailbox::new((!name.is_empty()).then_some(name), address(written)?))
}

/// Reads `Name <address>` or a bare address.
pub(crate) fn parse_mailbox(written: &str) -> Result<Mailbox> {
    match written.trim().strip_suffix('>').and_then(|rest| rest.rsplit_once('<')) {
        Some((name, address)) => mailbox(name, address),
        None => mailbox("", written.trim()),
    }
}

/// Whether a host name or IP address means this machine.
pub fn is_loopback(host: &str) -> bool {
    let ip = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || ip.is_ok_and(|ip| ip.is_loopback())
}
