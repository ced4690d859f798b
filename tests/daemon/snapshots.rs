//! The text of each kind of mail, so that a change of wording shows in review.

use std::collections::BTreeMap;

use insta::assert_snapshot;

use super::sink::Message;
use super::world::{ROUND, World, at, observations};
use crate::support::without_ids;

const KINDS: &[&str] = &[
    "alert",
    "announcement",
    "deadline",
    "open",
    "receipt",
    "reminder",
    "results",
    "skipped",
    "summary",
    "tasks",
    "test",
];

#[test]
fn each_kind_of_mail() {
    let world = World::new();
    let edit = |hours: f64, command: &str| {
        let time = at(hours);
        let args = Vec::from_iter(command.split(' ').chain(["--now", &time]));
        world.push(&time, |hub| drop(hub.hubctl(&args).exits(0)));
        world.tick(hours + 0.5).exits(0);
    };
    let send = |command: &str| {
        let time = at(-70.0);
        let args = command.split(' ').chain(["--config", "daemon.yml", "--now", &time]);
        world.home.hubctl(&Vec::from_iter(args)).exits(0);
    };
    world.tick(-80.0).exits(0);
    edit(-79.0, "tasks add location=02 --from 2026-01-17");
    edit(-78.0, "round extend 2026-01-03 --to 2026-01-01T01:00 --reason Holiday");
    world.home.write("note.txt", "This week's data will be late.");
    send("mail announce --subject Delay --body note.txt");
    send("mail test --to hub@example.org");
    world.submit(-30.0, "a-one");
    world.tick(-20.0).exits(0);
    world.push(&at(-10.0), |hub| {
        hub.submit("b-two", ROUND, 14.0);
        hub.write("target-data/time-series.csv", observations(ROUND, 1));
    });
    world.tick(60.0);
    world.tick(90.0);
    edit(91.0, "round skip 2026-01-10 --reason Outage");
    world.submit(92.0, "b-two");
    world.tick(93.0);

    let mut first_of_kind = BTreeMap::new();
    for message in world.sink.take() {
        first_of_kind.entry(message.header("X-Hubctl-Kind").to_owned()).or_insert(message);
    }
    assert_eq!(Vec::from_iter(first_of_kind.keys()), KINDS);
    for (kind, message) in first_of_kind {
        assert_snapshot!(kind, without_ids(&plain_text(&message)));
    }
}

/// The recipient, the subject and the plain part, with its quoted-printable escapes undone.
fn plain_text(message: &Message) -> String {
    let (before, part) = message.text.split_once("\nContent-Type: text/plain").unwrap();
    let boundary = before.lines().last().unwrap();
    let (headers, rest) = part.split_once("\n\n").unwrap();
    let body = rest.split(boundary).next().unwrap();
    let body = if headers.contains("quoted-printable") { unescape(body) } else { body.to_owned() };
    format!("To: {}\nSubject: {}\n\n{body}", message.to, message.header("Subject"))
}

fn unescape(quoted: &str) -> String {
    let mut pieces = quoted.split('=');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}
