//! Who is told what.

use super::sink::{labels, only};
use super::world::{NOTHING, POLICY, ROUND, World, add_policy, at, observations};
use crate::support::{ROUNDS, Run};

const B_FILE: &str = "model-output/b-two/2026-01-03-b-two.csv";

fn remind(world: &World, hours: f64, flags: &[&str]) -> Run {
    world.home.hubctl(&[&["remind", "--now", &at(hours)], flags].concat())
}

#[test]
fn results_quote_the_scores_of_a_season_that_is_a_calendar_year() {
    let world = World::with(|hub| {
        hub.write("target-data/time-series.csv", observations(ROUND, 1));
        add_policy(hub, "season_starts: January");
    });
    world.submit(-5.0, "a-one");
    world.tick(10.0).exits(0);
    only(&world.sink.take(), "results a-one").says("mean WIS").says("(quantile), 2026");
}

#[test]
fn a_week_of_mail() {
    let world = World::with(|hub| hub.write("target-data/time-series.csv", observations(ROUND, 1)));
    assert_eq!(world.mail_at(-200.0), NOTHING);
    assert_eq!(world.mail_at(-90.0), ["open a-one", "open b-two"]);

    world.push(&at(-5.0), |hub| {
        hub.submit("a-one", ROUND, 10.0);
        hub.submit("b-two", ROUND, 1.0);
    });
    world.tick(-2.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["receipt a-one", "receipt b-two", "reminder b-two"]);
    only(&mail, "receipt a-one").says("is accepted").says("It enters hub-ensemble.");
    only(&mail, "receipt b-two").says("is not accepted").says("line 2");
    let reminder = only(&mail, "reminder b-two").says(&format!("{B_FILE} is invalid"));
    reminder.says("Wed 2025-12-31 23:00 EST (Thu 2026-01-01 04:00 UTC)").says("pull request");
    reminder.says("text/html").says("text/calendar");
    assert_eq!(reminder.header("Reply-To"), "hub@example.org");

    world.submit(1.0, "b-two");
    world.tick(10.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["receipt b-two", "results a-one", "results b-two", "summary hub"]);
    only(&mail, "receipt b-two").says("accepted, marked late");
    only(&mail, "results a-one").says("It is in hub-ensemble.").says("mean WIS");
    only(&mail, "summary hub").says("2 of 2 files").says("hub-ensemble: 2 members");
    world.forget_state();
    assert_eq!(world.mail_at(11.0), NOTHING);
}

#[test]
fn one_person_gets_one_message_for_all_their_models() {
    let world = World::with(|hub| {
        let both = "\"A-one@example.org; other@example.org\"";
        hub.edit("model-metadata/b-two.yml", "b-two@example.org", both);
    });
    world.tick(-2.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["reminder a-one", "reminder other"]);
    only(&mail, "reminder a-one").says("- a-one:").says("- b-two:");
}

#[test]
fn a_misnamed_file_and_an_undesignated_model_are_told_why() {
    let world = World::with(|hub| hub.edit("model-metadata/a-one.yml", "true", "false"));
    world.push(&at(-50.0), |hub| {
        hub.submit("a-one", ROUND, 10.0);
        hub.write("model-output/b-two/forecast.csv", "value\n1\n");
    });
    world.tick(-49.0).exits(0);
    let mail = world.sink.take();
    only(&mail, "receipt a-one").says("does not enter hub-ensemble: it is not a designated model");
    only(&mail, "receipt b-two").says("not accepted").says(&format!("name it like {B_FILE}"));
}

#[test]
fn each_change_to_the_calendar_is_announced_once() {
    let world = World::with(|hub| add_policy(hub, "mail: { open: false }"));
    let usual = world.hub.read(POLICY);
    let moved = "2026-01-03: { deadline: '2026-01-02T12:00', reason: Holiday }";
    for (step, (exception, kind, words)) in [
        (moved, "deadline", "Reason: Holiday"),
        ("2026-01-03: { skipped: true }", "skipped", "The next round, 2026-01-10"),
        ("", "deadline", "held after all"),
        (moved, "deadline", "It was due Wed 2025-12-31 23:00 EST"),
    ]
    .into_iter()
    .enumerate()
    {
        let hours = step as f64 - 60.0;
        world.push(&at(hours), |hub| {
            hub.write(POLICY, format!("{usual}rounds: {{ {exception} }}\n"))
        });
        world.tick(hours).exits(0);
        let mail = world.sink.take();
        assert_eq!(labels(&mail), [format!("{kind} a-one"), format!("{kind} b-two")]);
        mail[0].says(words);
    }
    world.push(&at(-50.0), |hub| add_policy(hub, "retired: []"));
    world.forget_state();
    assert_eq!(world.mail_at(-50.0), NOTHING);
}

#[test]
fn adopting_a_hub_mails_nobody_about_the_past() {
    let world = World::new();
    world.push(&at(200.0), |hub| {
        hub.submit("a-one", ROUNDS[0], 10.0);
        hub.submit("a-one", ROUNDS[1], 10.0);
        hub.edit(POLICY, ROUNDS[0], ROUNDS[2]);
        add_policy(hub, "rounds: { 2026-01-10: { deadline: '2026-01-12T12:00' } }");
    });
    assert_eq!(world.mail_at(201.0), NOTHING);
    assert_eq!(world.closes(), NOTHING);
}

#[test]
fn a_hub_words_its_own_mail_and_a_broken_template_is_alerted() {
    let world = World::with(|hub| {
        hub.write("hub-config/mail/open.txt", "Subject: Go {{ round.id }}\n\nOff you go.\n");
        hub.write("hub-config/mail/reminder.txt", "Subject: {{ nonsense }}\n\n");
    });
    world.tick(-90.0).exits(0);
    assert_eq!(only(&world.sink.take(), "open a-one").header("Subject"), "Go 2026-01-03");
    world.tick(-2.0).exits(0);
    let mail = world.sink.take();
    only(&mail, "reminder a-one").says("Last reminder");
    only(&mail, "alert hub").says("hub-config/mail/reminder.txt:1");
}

#[test]
fn remind_takes_the_place_of_the_daemons_reminder() {
    let world = World::new();
    world.submit(-5.0, "a-one");
    let preview = world.hub.hubctl(&["remind", "--dry-run", "--json", "--now", &at(-2.0)]).exits(0);
    assert_eq!(preview.json()["reminders"][0]["to"], "b-two@example.org");
    world.hub.hubctl(&["remind"]).exits(2).says("--config");
    remind(&world, -2.0, &["--dry-run"]).exits(0).says("Would send 1 reminder.");
    assert_eq!(world.sink.take_labels(), NOTHING);

    remind(&world, -2.0, &[]).exits(0).says("Sent 1 reminder.");
    assert_eq!(world.sink.take_labels(), ["reminder b-two"]);
    assert_eq!(world.mail_at(-1.9), ["receipt a-one"]);
    remind(&world, -1.0, &[]).exits(0).says("already reminded").says("Sent 0");
    remind(&world, -1.0, &["--again"]).exits(0).says("Sent 1");
}

#[test]
fn a_rehearsal_reaches_one_address_and_uses_up_nothing() {
    let world = World::new();
    world.configure("  opt_out: { file: opt-out.txt }");
    world.home.write("opt-out.txt", "\u{feff}# asked in May\r\nB <B-Two@example.org>\r\n");
    world.configure("  redirect_to: me@example.org");
    world.tick(-2.0).exits(0);
    only(&world.sink.take(), "reminder me").says("[rehearsal, for a-one@example.org]");

    world.home.edit("daemon.yml", "redirect_to: me@example.org", "");
    assert_eq!(world.mail_at(-1.0), ["reminder a-one"]);
    world.home.hubctl(&["mail", "log"]).exits(0).says("opted-out").says("Last reminder");
}

#[test]
fn a_change_to_a_closed_round_and_a_round_without_an_ensemble_are_alerted_once() {
    let world = World::new();
    world.tick(10.0).exits(0);
    only(&world.sink.take(), "alert hub").says("closed without an ensemble");

    world.submit(11.0, "b-two");
    world.tick(12.0).exits(0).says("was added after round");
    let mail = world.sink.take();
    only(&mail, "alert hub").says(B_FILE);
    only(&mail, "receipt b-two").says("only if an admin admits it");
    world.forget_state();
    assert_eq!(world.mail_at(13.0), NOTHING);
}

#[test]
fn without_a_server_mail_is_written_to_files() {
    let world = World::new();
    world.home.edit("daemon.yml", "smtp:", "# smtp:");
    world.tick(-2.0).exits(0).says("wrote 2 messages");
    world.home.hubctl(&["mail", "test"]).exits(0).says(".eml");
    assert_eq!(std::fs::read_dir(world.home.path("state/tiny/mail")).unwrap().count(), 3);
}
