use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn calendar(dates: &[String], policy: &str, zone: Tz) -> Calendar {
    let tasks = serde_json::json!({"schema_version": "x/v6.0.0/t", "rounds": [{
        "round_id_from_variable": true, "round_id": "day",
        "model_tasks": [{"task_ids": {"day": {"optional": dates}}, "output_type": {}}],
        "submissions_due": {"relative_to": "day", "start": -6, "end": -3}}]});
    let tasks = Tasks::parse(tasks.to_string().as_bytes()).unwrap();
    let policy = Policy::parse(format!("version: 1\n{policy}").as_bytes()).unwrap();
    Calendar::new(&tasks, &policy, zone).unwrap()
}

fn eastern(date: &str, policy: &str) -> Round {
    calendar(&[date.to_owned()], policy, Tz::US__Eastern).rounds[0].clone()
}

fn at(instant: &str) -> DateTime<Utc> {
    instant.parse().unwrap()
}

#[test]
fn a_round_passes_through_its_states_to_the_second() {
    let round = eastern("2026-01-10", "deadline_time: '23:00'\ngrace: 9h");
    for (instant, state) in [
        ("2026-01-03T23:59:59-05:00", RoundState::Upcoming),
        ("2026-01-04T00:00:00-05:00", RoundState::Open),
        ("2026-01-07T23:00:00.9-05:00", RoundState::Open),
        ("2026-01-07T23:00:01-05:00", RoundState::Grace),
        ("2026-01-08T08:00:00-05:00", RoundState::Grace),
        ("2026-01-08T08:00:01-05:00", RoundState::Frozen),
    ] {
        assert_eq!(round.state(at(instant), false), state, "{instant}");
    }
}

#[test]
fn without_a_time_the_deadline_is_the_end_of_the_day() {
    assert_eq!(eastern("2026-01-10", "").deadline, at("2026-01-07T23:59:59-05:00"));
}

#[test]
fn a_deadline_that_the_clocks_skip_or_repeat_falls_late() {
    let spring = eastern("2026-03-11", "deadline_time: '02:30'");
    assert_eq!(spring.deadline, at("2026-03-08T03:30:00-04:00"));
    let autumn = eastern("2026-11-04", "deadline_time: '01:30'");
    assert_eq!(autumn.deadline, at("2026-11-01T01:30:00-05:00"));
}

#[test]
fn an_exception_moves_one_round_and_manage_from_splits_history() {
    let dates = ["2026-01-03", "2026-01-10", "2026-01-17"].map(String::from);
    let policy = "manage_from: 2026-01-05\nrounds: {2026-01-10: {deadline: 2026-01-09T12:00}}";
    let rounds = calendar(&dates, policy, Tz::UTC).rounds;
    let facts: Vec<_> =
        rounds.iter().map(|r| (r.is_managed, r.deadline != r.usual_deadline)).collect();
    assert_eq!(facts, [(false, false), (true, true), (true, false)]);
}

#[test]
fn epiweeks_match_the_cdc_calendar_at_the_turn_of_the_year() {
    let weeks = ["2026-01-03", "2026-01-04", "2024-12-29", "2021-01-02"]
        .map(|date| epiweek(date.parse().unwrap()));
    assert_eq!(weeks, [(2025, 53), (2026, 1), (2025, 1), (2020, 53)]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn in_any_zone_a_deadline_is_never_earlier_than_advertised(
        zone in prop::sample::select(chrono_tz::TZ_VARIANTS.to_vec()),
        first_day in 0..2000_u64,
        minute in 0..1440_u32,
    ) {
        let first = NaiveDate::from_ymd_opt(2020, 1, 1).unwrap() + Days::new(first_day);
        let dates: Vec<_> = (0..53).map(|week| (first + Days::new(week * 7)).to_string()).collect();
        let time = NaiveTime::from_hms_opt(minute / 60, minute % 60, 0).unwrap();
        let calendar = calendar(&dates, &format!("deadline_time: '{time}'\ngrace: 9h"), zone);
        for round in calendar.rounds() {
            let advertised = (round.date - Days::new(3)).and_time(time);
            let lag = round.deadline.with_timezone(&zone).naive_local() - advertised;
            prop_assert!(TimeDelta::zero() <= lag && lag <= TimeDelta::hours(3));
            prop_assert!(round.is_open(round.opens) && round.is_open(round.deadline));
            prop_assert_eq!(round.freeze - round.deadline, TimeDelta::hours(9));
        }
    }
}
