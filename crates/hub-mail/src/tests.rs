use std::cell::Cell;
use std::fs;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Changes, Contact, Hub, document, paths};
use rusqlite::Connection;
use serde_json::json;

use super::*;

const NOW: DateTime<Utc> = DateTime::from_timestamp(1_800_000_000, 0).unwrap();

fn settings(yaml: &str) -> MailSettings {
    document::from_yaml("daemon.yml", yaml.as_bytes()).unwrap()
}

fn wording(templates: &[(&str, &str)]) -> Wording {
    let mut files = Changes::default();
    files.write(
        paths::ADMIN,
        r#"{"name": "Hub", "timezone": "UTC", "file_format": ["csv"],
            "contact": {"email": "desk@example.org"}, "repository_url": "https://example.org/hub"}"#,
    );
    files.write(paths::TASKS, r#"{"schema_version": "x/v6.0.0/t", "rounds": []}"#);
    templates.iter().for_each(|(name, text)| files.write(format!("hub-config/mail/{name}"), *text));
    Wording::of(&Hub::open(Arc::new(files)).unwrap(), None).unwrap()
}

fn reminder(wording: &Wording, name: &str, email: &str, finding: &str) -> Message {
    let facts = json!({
        "round": {"id": "r1", "deadline": "noon", "deadline_utc": "17:00 UTC"},
        "is_last": true, "time_left": "3 hours",
        "models": [{"id": "a-b", "path": "f.csv", "findings": [finding]}],
    });
    let to = Contact { name: name.into(), email: email.into() };
    wording.write(MailKind::Reminder, &to, facts).unwrap()
}

fn to(email: &str) -> Message {
    reminder(&wording(&[]), "", email, "wrong")
}

fn database() -> Connection {
    let database = Connection::open_in_memory().unwrap();
    database.execute_batch(Outbox::SCHEMA).unwrap();
    database
}

fn occasion() -> Occasion {
    Occasion { name: "reminder r1".into(), expires: NOW + TimeDelta::hours(3) }
}

/// Delivers to files, and gives each recipient with the outcome.
fn deliver(outbox: &Outbox<'_>, yaml: &str, now: DateTime<Utc>) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let (settings, path) = (settings(yaml), folder.path());
    let sender = Sender { settings: &settings, base: path, folder: path, hub_name: "h" };
    let done =
        sender.deliver(outbox, &outbox.due(None, now).unwrap(), &|| Some(now)).unwrap().entries;
    let sent = done.iter().filter(|entry| entry.status == Status::Sent).count();
    assert_eq!(fs::read_dir(path).unwrap().count(), sent);
    done.iter().map(|entry| format!("{} {}", entry.to, entry.status)).collect()
}

#[test]
fn a_teams_text_stays_text_in_headers_and_html() {
    let finding = "<script>\n\n--\nhttps://example.org/other";
    let message = reminder(&wording(&[]), "A\r\nBcc: x@example.org", "a@example.org", finding);
    assert!(message.html.contains("&lt;script&gt;") && !message.html.contains("<script"));
    assert_eq!(message.html.matches("<a href").count(), 1, "{}", message.html);

    let envelope = message.to_envelope("id", &settings("from: h@example.org"), NOW).unwrap();
    let message = String::from_utf8(envelope.bytes).unwrap();
    let headers = message.split("\r\n\r\n").next().unwrap();
    assert!(!headers.contains("\nBcc"), "{headers}");
    for expected in [
        "Message-ID: <id@example.org>",
        "Reply-To: desk@example.org",
        "List-Unsubscribe: <mailto:desk@example.org?subject=unsubscribe>",
    ] {
        assert!(headers.contains(expected), "{headers}");
    }
}

#[test]
fn only_plain_addresses_reach_an_smtp_command() {
    for odd in ["\"a> b\"@example.org", "a@example.org\r\nDATA", "a@[127.0.0.1]", "a", "é@x.org"] {
        assert!(address::address(odd).is_err(), "{odd}");
    }
    let list = "Ann <a@example.org>; mailto:o'b@example.org,\"c@example.org\" or none.";
    assert_eq!(addresses_in(list), ["a@example.org", "o'b@example.org", "c@example.org"]);
}

#[test]
fn a_hubs_template_wins_unless_it_is_broken() {
    let own = wording(&[("reminder.txt", "\u{feff}Subject: Hi {{ round.id }}\r\n\r\nSoon.")]);
    let message = reminder(&own, "", "a@example.org", "");
    assert_eq!(message.subject, "Hi r1");
    assert!(message.html.contains("<p>Soon.</p>") && own.faults().is_empty());

    let broken = wording(&[("reminder.txt", "Subject: x\n\n{{ rund.id }}"), ("remindr.html", "")]);
    assert!(reminder(&broken, "", "a@example.org", "").subject.contains("Last reminder"));
    let faults: Vec<_> = broken.faults().iter().map(hub_core::Error::in_full).collect();
    assert!(faults[0].starts_with("hub-config/mail/reminder.txt:3: undefined"), "{faults:?}");
    assert!(faults[1].contains("did you mean reminder.html?"));
}

#[test]
fn a_message_is_sent_once_and_a_bad_address_holds_up_nobody() {
    let database = database();
    let outbox = Outbox::new(&database, "files");
    let messages = ["nonsense", "a@example.org", "A@example.org", "Out@example.org"].map(to);
    outbox.post(&occasion(), &messages, NOW).unwrap();
    assert_eq!(
        deliver(&outbox, "opt_out: [out@example.org]", NOW),
        ["nonsense failed", "a@example.org sent", "Out@example.org opted-out"]
    );
    outbox.post(&occasion(), &messages, NOW).unwrap();
    assert_eq!(deliver(&outbox, "{}", NOW), [""; 0]);
}

#[test]
fn a_waiting_message_expires_with_its_occasion_or_its_reason() {
    let database = database();
    let outbox = Outbox::new(&database, "files");
    outbox.post(&occasion(), &["a@example.org", "b@example.org"].map(to), NOW).unwrap();
    outbox.post(&occasion(), &[to("b@example.org")], NOW).unwrap();
    assert_eq!(deliver(&outbox, "{}", NOW + TimeDelta::hours(4)), ["b@example.org expired"]);
    assert_eq!(outbox.count(Status::Expired).unwrap(), 2);
}

#[test]
fn what_another_outbox_settled_is_not_sent_unless_it_was_a_rehearsal() {
    let (theirs, ours) = (database(), database());
    let first = Outbox::new(&theirs, "rehearsal");
    first.post(&occasion(), &[to("a@example.org")], NOW).unwrap();
    deliver(&first, "{}", NOW);
    let settled = first.unshared().unwrap();
    for (channel, expected) in [("rehearsal", 0), ("smtp", 1)] {
        let second = Outbox::new(&ours, channel);
        second.post(&occasion(), &[to("a@example.org")], NOW).unwrap();
        second.learn(settled.iter().map(|(id, ..)| id.as_str()), NOW).unwrap();
        assert_eq!(second.due(None, NOW).unwrap().len(), expected);
    }
}

#[test]
fn sending_waits_for_room_in_the_minute() {
    let database = database();
    let outbox = Outbox::new(&database, "smtp");
    let messages = ["1", "2", "3"].map(to);
    outbox.post(&occasion(), &messages, NOW).unwrap();
    // These addresses fail before any connection is made, but each still takes its turn.
    let settings = settings("{from: h@example.org, per_minute: 2, smtp: {host: 127.0.0.1}}");
    let here = std::path::Path::new("");
    let sender = Sender { settings: &settings, base: here, folder: here, hub_name: "h" };
    let time = Cell::new(NOW);
    let clock = || Some(time.replace(time.get() + TimeDelta::seconds(10)));
    let done = sender.deliver(&outbox, &outbox.due(None, NOW).unwrap(), &clock).unwrap().entries;
    let seconds: Vec<_> = done.iter().map(|entry| (entry.at - NOW).num_seconds()).collect();
    assert_eq!(seconds, [10, 20, 70]);
}

#[test]
fn a_password_needs_tls_or_loopback_and_is_never_quoted() {
    let with = |host: &str| {
        format!(
            "{{from: h@example.org, smtp: {{host: {host}, tls: none, username: u, password: {{env: P}}}}}}"
        )
    };
    assert!(settings(&with("127.0.0.1")).check().is_ok());
    assert!(settings(&with("mail.invalid")).check().unwrap_err().cause().contains("without TLS"));

    let inline = with("localhost").replace("{env: P}", "hunter2");
    let error = document::from_yaml::<MailSettings>("daemon.yml", inline.as_bytes()).unwrap_err();
    assert!(error.cause().contains("env: NAME") && !error.in_full().contains("hunter2"));
}

#[test]
fn an_address_is_never_shown_as_a_name() {
    let written = |name| crate::address::mailbox(name, "t@example.org").unwrap().to_string();
    assert_eq!(written("t@example.org"), "t@example.org");
    assert_eq!(written("Ada"), "Ada <t@example.org>");
}
