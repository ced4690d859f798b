//! Draws a season's events from a seed.
//!
//! No plan holds an accident that nobody could detect, such as a late file with an early date that
//! arrives when the daemon has not looked since before the freeze.

use std::collections::BTreeSet;

use chrono::{Days, NaiveDate, TimeDelta};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::accident::{Accident, BadData, BadFile, Fault, History, Typo};
use super::event::{Event, Plan, Route, Step};
use super::model::{Forecast, Round, TEAMS, Team, Time};

/// The rounds that are played. With more, the model would have to know which teams are inactive.
const ROUNDS: usize = 3;

/// The seasons cross the autumn's change of the clocks, the new year, and the spring's change.
const FIRST_ROUNDS: [&str; 3] = ["2026-10-31", "2026-12-26", "2027-03-13"];

/// Draws only accidents whose names hold one of the words in `only`.
pub(super) fn draw(seed: u64, only: &[&str]) -> Plan {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let first: NaiveDate = FIRST_ROUNDS.choose(&mut random).unwrap().parse().unwrap();
    let mut plan = Plan {
        rounds: (0..=ROUNDS as u64).map(|week| first + Days::new(7 * week)).collect(),
        has_feed: random.random_bool(0.4),
        checks_population: random.random(),
        steps: Vec::new(),
    };
    let mut teams = TEAMS;
    teams.shuffle(&mut random);
    let has_downtime = random.random_bool(0.3) && Accident::Downtime.is_among(only);
    let downtime = has_downtime.then(|| random.random_range(0..ROUNDS));
    for number in 0..=ROUNDS {
        let mut week = Week {
            number,
            deadline: Round::new(plan.rounds[number]).deadline,
            plan: &plan,
            only,
            random: &mut random,
            steps: Vec::new(),
            polls: BTreeSet::new(),
            close_hour: 0,
        };
        if number < ROUNDS {
            week.fill(teams, downtime);
        } else {
            // The last observations come in as the next round opens.
            week.add(-94, Event::Observe(None), None);
            week.add_poll(-85, None);
        }
        plan.steps.extend(week.steps);
        teams.rotate_left(1);
    }
    plan.steps.sort_by_key(|step| step.time);
    plan
}

/// One round's steps. Hours count from its deadline, so that it freezes at 9. The daemon polls
/// early in an hour, and people act late in it.
struct Week<'a> {
    number: usize,
    deadline: Time,
    plan: &'a Plan,
    only: &'a [&'a str],
    random: &'a mut ChaCha8Rng,
    steps: Vec<Step>,
    polls: BTreeSet<i64>,
    /// The poll that should close the round.
    close_hour: i64,
}

impl Week<'_> {
    /// Two teams are always on time, so that there is an ensemble. The other two have accidents.
    fn fill(&mut self, [early, punctual, unlucky, careless]: [Team; 4], downtime: Option<usize>) {
        let is_down = downtime == Some(self.number);
        self.close_hour = self.random.random_range(9..=11);
        for (hour, chance) in [(-85, 0.15), (-20, 0.5), (-2, 0.4), (1, 0.15), (8, 0.3)] {
            if self.random.random_bool(chance) {
                self.polls.insert(hour);
            }
        }
        if downtime.is_some_and(|week| week + 1 == self.number) {
            self.polls.insert(-20);
        }

        let flaw =
            self.maybe(if self.number == 0 { 0.15 } else { 0.35 }, BadData::ALL, Accident::Data);
        self.add(-94, Event::Observe(flaw), flaw.map(Accident::Data));
        self.submit_between(-60, -25, early);
        self.submit_between(-11, -1, punctual);
        self.add_careless_team(careless);

        let history = self
            .maybe(0.85, History::ALL, Accident::History)
            .filter(|h| !is_down || h.suits_downtime());
        match history {
            Some(history) => self.add_history(history, unlucky),
            None => self.submit_between(-30, -1, unlucky),
        }
        if history.is_none_or(History::suits_typo) {
            self.add_typo(history);
        }

        if is_down {
            self.add(9, Event::Downtime, Some(Accident::Downtime));
        } else {
            self.add_polls();
        }
    }

    fn add_careless_team(&mut self, team: Team) {
        // A check against the population would make the huge value merely invalid.
        let bad_file = self
            .maybe(0.5, BadFile::ALL, Accident::File)
            .filter(|&bad| bad != BadFile::Huge || !self.plan.checks_population);
        let Some(bad_file) = bad_file else {
            // It is absent, on time, in the grace or too late, or sends a second version.
            for (from, to, chance) in [(-50, -13, 0.4), (0, 8, 0.4), (9, 12, 0.3)] {
                if self.random.random_bool(chance) {
                    self.submit_between(from, to, team);
                }
            }
            return;
        };
        let forecast = match bad_file {
            BadFile::Implausible => Forecast::Implausible,
            BadFile::Huge => Forecast::Huge,
            BadFile::Invalid => Forecast::Crossing,
            BadFile::Nested => Forecast::Nested,
        };
        let hour = self.random.random_range(-50..-21);
        let submission = Event::Submit { team, forecast, route: Route::Push };
        self.add(hour, submission, Some(Accident::File(bad_file)));
        if bad_file == BadFile::Invalid && self.random.random() {
            self.polls.insert(-20);
            self.submit_between(-10, 8, team);
        }
    }

    fn add_history(&mut self, history: History, team: Team) {
        let accident = Some(Accident::History(history));
        let forecast = self.sound_forecast();
        let deadline = self.deadline;
        let at = |hour| deadline + TimeDelta::hours(hour);
        let dated = |hour| Event::Submit { team, forecast, route: Route::WrongClock(at(hour)) };
        match history {
            History::PullMerge | History::PullMergeWithFile => {
                let has_file = history == History::PullMergeWithFile;
                let file = has_file.then_some((team, forecast));
                self.add(-12, Event::CommitInClone(file), None);
                if !has_file {
                    self.submit_between(-11, -3, team);
                }
                let hour = self.pick(&[3, 10, 10]);
                self.add(hour, Event::PullAndPush(file), accident);
                self.close_hour = 11;
            }
            History::SlowClockOnLateFile => {
                self.submit_between(10, 10, team);
                self.add(11, Event::Note(Route::WrongClock(at(8))), accident);
                self.close_hour = 12;
            }
            History::SlowClockInGrace => {
                self.polls.insert(1);
                self.add(2, dated(-2), accident);
            }
            History::SlowClockAfterFreeze => {
                self.close_hour = 9;
                self.add(10, dated(9), accident);
            }
            History::FastClockSeen => {
                let date = self.pick(&[3, 10, 20]);
                self.add(-6, dated(date), accident);
                self.polls.insert(-2);
            }
            History::FastClockUnseen => {
                self.add(6, dated(10), accident);
                self.add(7, Event::Note(Route::Push), None);
                // Without a poll in the grace, nothing would show that the file is late.
                self.polls.insert(1);
                self.polls.remove(&8);
                self.close_hour = 11;
            }
            History::StaleClose | History::StaleCloseOffline => {
                self.add(-12, Event::Clone, None);
                self.submit_between(-11, -1, team);
                let rebases = self.random.random();
                let is_offline = history == History::StaleCloseOffline;
                self.add(9, Event::CloseByHand { is_offline, rebases }, accident);
                self.close_hour = 11;
            }
            History::RewrittenAdmit => {
                let squashes = self.random.random();
                self.add(10, Event::Admit { team, forecast, squashes }, accident);
                self.close_hour = 11;
            }
            History::LateExclusion => {
                self.submit_between(-30, -1, team);
                self.add(8, Event::ExcludeInClone(team), None);
                self.add(10, Event::PushExclusion(team), accident);
                // At 11 the exclusion wins the race.
                self.close_hour = self.pick(&[9, 10, 10, 11]);
                self.polls.insert(11);
            }
            History::EditedScores => {
                self.submit_between(-30, -1, team);
                self.add(20, Event::SwapScores, accident);
                self.polls.insert(21);
            }
            History::RestoredFile => {
                self.submit_between(-30, -1, team);
                self.add(20, Event::Delete(team), None);
                self.add(30, Event::Restore(team), accident);
                self.polls.extend([21, 31]);
            }
        }
    }

    fn add_typo(&mut self, history: Option<History>) {
        let typo = self.maybe(0.5, Typo::ALL, Accident::Typo);
        let typo = typo.filter(|&t| t != Typo::MissingLocations || self.plan.checks_population);
        let spans = [(-22, -10), (-4, 7), (-4, 13), (-22, 30), (5, 13), (9, 13)];
        let (typo, (made, mended)) = match (history, typo) {
            (Some(History::SlowClockAfterFreeze), _) => (typo.unwrap_or(Typo::PolicyKey), (5, 13)),
            (_, Some(typo)) => (typo, self.pick(&spans)),
            (_, None) => return,
        };
        self.add(made, Event::Break(typo), None);
        self.add(mended, Event::Mend, Some(Accident::Typo(typo)));
        self.polls.extend([self.close_hour, mended + 1]);
        self.close_hour = self.close_hour.max(mended + 1);
        if mended < 9 || self.random.random() {
            self.polls.insert(made + 1);
        }
    }

    fn add_polls(&mut self) {
        self.polls.insert(self.close_hour);
        let (at_close, at_any_poll): (Vec<_>, Vec<_>) =
            Fault::ALL.iter().partition(|fault| fault.needs_close());
        for hour in self.polls.clone() {
            let mut fault = None;
            if hour == self.close_hour {
                fault = self.maybe(0.45, &at_close, Accident::Poll);
            }
            let fault = fault.or_else(|| self.maybe(0.35, &at_any_poll, Accident::Poll));
            self.add_poll(hour, fault);
        }
    }

    fn submit_between(&mut self, first_hour: i64, last_hour: i64, team: Team) {
        let hour = self.random.random_range(first_hour..=last_hour);
        let route = self.pick(&[Route::Push, Route::PullRequest]);
        let forecast = self.sound_forecast();
        self.add(hour, Event::Submit { team, forecast, route }, None);
    }

    fn sound_forecast(&mut self) -> Forecast {
        let centre = f64::from(self.random.random_range(6000..14000)) / 100.0;
        Forecast::Sound { centre, spread: self.random.random_range(10..80).into() }
    }

    fn add(&mut self, hour: i64, event: Event, accident: Option<Accident>) {
        let minute = 40 + self.steps.len() as i64;
        let time = self.deadline + TimeDelta::minutes(60 * hour + minute);
        self.steps.push(Step { time, week: self.number, event, accident });
    }

    fn add_poll(&mut self, hour: i64, fault: Option<Fault>) {
        let time = self.deadline + TimeDelta::minutes(60 * hour + 1);
        let (event, accident) = (Event::Poll(fault), fault.map(Accident::Poll));
        self.steps.push(Step { time, week: self.number, event, accident });
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.random).unwrap()
    }

    fn maybe<T: Copy>(&mut self, chance: f64, choices: &[T], kind: fn(T) -> Accident) -> Option<T> {
        let mut choices = choices.to_vec();
        choices.retain(|&choice| kind(choice).is_among(self.only));
        (self.random.random_bool(chance) && !choices.is_empty()).then(|| self.pick(&choices))
    }
}
