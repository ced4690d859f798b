use std::sync::Arc;

use hub_core::{Changes, paths};
use proptest::prelude::*;

use super::*;

/// Three weekly rounds in New York. The second is due at 01:30 on the night that the clocks go
/// back, so its deadline is 06:30 UTC.
fn hub(policy: &str, closed: &[&str]) -> Hub {
    let mut files = Changes::default();
    files.write(paths::ADMIN, r#"{"name": "h", "timezone": "US/Eastern", "file_format": ["csv"]}"#);
    files.write(
        paths::TASKS,
        r#"{"schema_version": "x/v6.0.0/t", "rounds": [{
            "round_id_from_variable": true, "round_id": "day",
            "model_tasks": [{"output_type": {}, "target_metadata": [], "task_ids": {"day":
                {"required": null, "optional": ["2026-10-25", "2026-11-01", "2026-11-08"]}}}],
            "submissions_due": {"relative_to": "day", "start": -3, "end": 0}}]}"#,
    );
    files.write(paths::POLICY, format!("version: 1\ndeadline_time: '01:30'\ngrace: 2h\n{policy}"));
    closed.iter().for_each(|round| files.write(paths::manifest(round), "{}"));
    Hub::open(Arc::new(files)).unwrap()
}

/// The actions that concern a round.
fn due(hub: &Hub, journal: &Journal, now: &str) -> Vec<String> {
    let actions = plan(hub, journal, now.parse().unwrap());
    actions.iter().map(Action::to_string).filter(|action| action.contains("round")).collect()
}

#[test]
fn only_the_latest_reminder_is_due_and_none_after_the_deadline() {
    let hub = hub("manage_from: 2026-11-01", &[]);
    let at = |now| due(&hub, &Journal::default(), now);
    assert_eq!(at("2026-10-31T06:29:59Z"), ["announce round 2026-11-01"]);
    assert_eq!(at("2026-10-31T06:30:00Z"), ["remind of round 2026-11-01, 1d ahead"]);
    assert_eq!(at("2026-11-01T06:30:00Z"), ["remind of round 2026-11-01, 3h ahead"]);
    assert_eq!(at("2026-11-01T08:30:00Z"), [""; 0]);
    assert_eq!(at("2026-11-01T08:30:01Z"), ["close round 2026-11-01"]);
}

#[test]
fn rounds_close_in_order_and_wait_behind_a_proposed_close() {
    let hub = hub("rounds: {2026-11-01: {skipped: true}}", &[]);
    let later = "2027-01-01T00:00:00Z";
    let mut journal = Journal::default();
    assert_eq!(due(&hub, &journal, later), ["close round 2026-10-25", "close round 2026-11-08"]);
    journal.proposed.insert("2026-10-25".into());
    assert_eq!(due(&hub, &journal, later), [""; 0]);
}

#[test]
fn a_closed_round_is_tagged_and_reported_until_the_journal_says_so() {
    let (hub, now) = (hub("", &["2026-10-25"]), "2026-10-26T00:00:00Z");
    let mut journal = Journal::default();
    assert_eq!(due(&hub, &journal, now), ["tag round 2026-10-25", "report on round 2026-10-25"]);
    journal.tagged.insert("2026-10-25".into());
    journal.done.insert("report on round 2026-10-25".into());
    assert_eq!(due(&hub, &journal, now), [""; 0]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn sleeping_until_the_next_event_misses_nothing(minutes in 0..27_000_i64, hours in 0..120) {
        let hub = hub(&format!("reminders: {{before: [{hours}h, 3h]}}"), &[]);
        let start: DateTime<Utc> = "2026-10-20T00:00:00Z".parse().unwrap();
        let now = start + TimeDelta::minutes(minutes);
        let wake = upcoming(&hub, now).iter().map(Event::takes_effect).find(|at| *at > now);
        let just_before = wake.unwrap() - TimeDelta::seconds(1);
        let journal = Journal::default();
        prop_assert_eq!(plan(&hub, &journal, now), plan(&hub, &journal, just_before));
    }
}
