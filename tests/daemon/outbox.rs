//! Mail when the server, an address or another daemon gets in the way.

use super::sink::{Mood, labels, only};
use super::world::{NOTHING, World, at};
use crate::support::Run;

#[test]
fn a_temporary_refusal_backs_off_and_holds_up_nobody() {
    let world = World::new();
    world.sink.set(Mood::Refusing("a-one", "452 4.2.2 mailbox full"));
    assert_eq!(world.mail_at(-2.0), ["reminder b-two"]);
    world.sink.set(Mood::Willing);
    assert_eq!(world.mail_at(-1.995), NOTHING);
    assert_eq!(world.mail_at(-1.9), ["reminder a-one"]);
}

#[test]
fn a_permanent_refusal_is_reported_once_and_not_retried() {
    let world = World::new();
    world.sink.set(Mood::Refusing("a-one", "550 no such user"));
    world.tick(-20.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["alert hub", "reminder b-two"]);
    only(&mail, "alert hub").says("a-one@example.org").says("no such user");
    assert_eq!(world.mail_at(-2.0), ["reminder b-two"]);
    world.sink.set(Mood::Willing);
    assert_eq!(world.mail_at(-1.0), NOTHING);
}

#[test]
fn a_refusal_that_is_not_the_recipients_fails_every_pass_until_the_message_is_sent() {
    for refusal in [
        "553 5.7.1 Sender address rejected",
        "554 5.6.0 <a-one@example.org>: bad content",
        "451 later",
    ] {
        let world = World::new();
        world.sink.set(Mood::Refusing("a-one", refusal));
        let run = world.tick(-2.0).exits(2).says("mail is held up");
        assert!(!run.stderr.contains("a-one@"), "{}", run.stderr);
        assert_eq!(world.sink.take_labels(), ["reminder b-two"]);
        // Too soon for another try.
        world.tick(-1.995).exits(2).says("mail is held up");
        world.tick(-1.4).exits(2);
        only(&world.sink.take(), "alert hub").says(&refusal[4..9]);
        world.sink.set(Mood::Willing);
        assert_eq!(world.mail_at(-1.3), ["reminder a-one"]);
        assert_eq!(world.mail_at(-1.2), NOTHING);
    }
}

#[test]
fn a_waiting_reminder_expires_when_the_file_arrives_or_the_deadline_passes() {
    let world = World::new();
    world.sink.set(Mood::Down);
    world.tick(-2.0).exits(2).says("cannot send mail through 127.0.0.1");
    world.submit(-1.95, "a-one");
    world.sink.set(Mood::Refusing("b-two", "450 later"));
    assert_eq!(world.mail_at(-1.9), ["receipt a-one"]);
    world.sink.set(Mood::Willing);
    assert_eq!(world.mail_at(0.1), NOTHING);
}

#[test]
fn a_silent_server_times_out_and_the_round_still_closes() {
    let world = World::new();
    world.home.edit("daemon.yml", "tls: none", "tls: none, timeout: 1s");
    world.submit(-5.0, "a-one");
    world.sink.set(Mood::Silent);
    world.tick(10.0).exits(2).says("did not answer within 1 s").says("closed round");
    world.home.hubctl(&["mail", "test"]).exits(2).says("did not answer");
    world.home.edit("daemon.yml", ", timeout: 1s", "");
    world.sink.set(Mood::Willing);
    assert_eq!(world.mail_at(10.1), ["receipt a-one", "results a-one", "summary hub"]);
}

#[test]
fn a_message_whose_acceptance_was_lost_is_repeated_under_the_same_id() {
    let world = World::new();
    world.sink.set(Mood::Forgetful);
    world.tick(-2.0).exits(2);
    world.tick(-1.9).exits(0);
    let mut mail = world.sink.take();
    assert_eq!(labels(&mail), ["reminder a-one", "reminder a-one", "reminder b-two"]);
    mail.retain(|message| message.to.starts_with("a-one"));
    assert_eq!(mail[0].header("Message-ID"), mail[1].header("Message-ID"));
}

#[test]
fn without_state_a_repeat_comes_with_an_alert_even_across_an_outage() {
    let world = World::new();
    for (hours, mood) in [(-2.0, Mood::Forgetful), (-1.9, Mood::Down)] {
        world.sink.set(mood);
        world.tick(hours).exits(2);
        world.forget_state();
    }
    assert_eq!(world.sink.take_labels(), ["reminder a-one"]);
    world.sink.set(Mood::Willing);
    world.tick(-1.8).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["alert hub", "reminder a-one", "reminder b-two"]);
    only(&mail, "alert hub").says("may arrive twice");
    world.forget_state();
    assert_eq!(world.mail_at(-1.7), NOTHING);
}

#[test]
fn a_lease_that_was_never_released_is_waited_out_and_then_alerted() {
    let world = World::new();
    // The remote takes the lease, and then nothing more.
    world.hook(Some("[ $1 != refs/hubctl/mail/main ] || mkdir taken"));
    world.tick(-2.0);
    world.sink.take();
    world.hook(None);
    world.forget_state();
    assert_eq!(world.mail_at(-1.9), NOTHING);
    assert_eq!(world.mail_at(-1.5), ["alert hub", "reminder a-one", "reminder b-two"]);
}

#[test]
fn daemons_with_states_of_their_own_share_the_work() {
    let world = World::new();
    world.submit(-5.0, "a-one");
    std::thread::scope(|scope| {
        for name in ["first", "second", "third"] {
            let config = format!("{name}.yml");
            let text = world.home.read("daemon.yml").replace("dir: state", &format!("dir: {name}"));
            world.home.write(&config, text);
            let mut daemon = world.once(&config, &at(10.0));
            scope.spawn(move || Run::of(&mut daemon).exits(0));
        }
    });
    assert_eq!(world.mail_at(10.1), ["receipt a-one", "results a-one", "summary hub"]);
    assert_eq!(world.closes().len(), 1);
    let record = world.remote(&["log", "--patch", "--format=", "refs/hubctl/mail/main"]);
    assert!(record.contains("settled/") && !record.contains("example.org"), "{record}");
}

#[test]
fn mail_still_goes_out_where_the_remote_refuses_its_record() {
    let world = World::new();
    world.hook(Some("[ $1 != refs/hubctl/mail/main ]"));
    world.tick(-2.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["alert hub", "reminder a-one", "reminder b-two"]);
    only(&mail, "alert hub").says("recorded only on this machine");
    assert_eq!(world.mail_at(-1.0), NOTHING);
    world.hook(None);
    assert_eq!(world.mail_at(-0.9), NOTHING);
    world.forget_state();
    assert_eq!(world.mail_at(-0.8), NOTHING);
}
