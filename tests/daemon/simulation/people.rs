//! What teams and admins do, in the real hub and in the model alike.

use chrono::TimeDelta;

use super::accident::{Accident, BadData, History, Typo};
use super::deployment::{Commit, MAIN};
use super::event::{Event, Route, Step};
use super::files::{self, Change, Release, SCORES, SERIES};
use super::mail::{Concern, Remedy};
use super::model::{File, Forecast, Team};
use super::season::{Season, Verdict};

/// The folder of the admin's long-lived clone.
const CLONE: &str = "admin";

impl Season<'_> {
    pub(super) fn act(&mut self, step: &Step) -> Verdict {
        let is_pending = !self.round().is_closed;
        let has_struck = match step.event {
            Event::Poll(fault) => return self.poll(fault),
            Event::Downtime => true,
            Event::Observe(flaw) => self.release_observations(flaw),
            Event::Submit { team, forecast, route } => {
                let change = files::forecast(self.round(), team, forecast);
                self.land(route, change, step.accident);
                self.record_arrival(team, forecast, step.accident);
                is_pending
            }
            Event::Note(route) => {
                self.land(route, files::write("NOTES.md", self.now.to_string()), step.accident);
                is_pending
            }
            Event::Break(typo) => {
                self.make_typo(typo);
                false
            }
            Event::Mend => self.mend_typo(),
            Event::SwapScores => self.swap_scores(step.accident),
            Event::Delete(team) => {
                self.delete(team);
                false
            }
            Event::Restore(team) => {
                let forecast = self.round().latest_file(team).unwrap().forecast;
                let change = files::forecast(self.round(), team, forecast);
                self.land(Route::Push, change, None);
                self.round().corrections += 1;
                !is_pending
            }
            Event::Clone => {
                self.deployment.clone_to(CLONE);
                false
            }
            Event::CommitInClone(file) => {
                self.commit_in_new_clone(file);
                false
            }
            Event::PullAndPush(file) => {
                self.pull_and_push("--no-rebase");
                self.record_misleading_commit(step.accident);
                if let Some((team, forecast)) = file {
                    self.record_arrival(team, forecast, None);
                }
                is_pending
            }
            Event::CloseByHand { is_offline, rebases } => {
                self.close_by_hand(is_offline, rebases, step.accident);
                is_pending
            }
            Event::Admit { team, forecast, squashes } => {
                self.admit(team, forecast, squashes);
                is_pending
            }
            Event::ExcludeInClone(team) => {
                self.deployment.clone_to(CLONE);
                self.correct("exclude", team);
                false
            }
            Event::PushExclusion(team) => {
                self.push_exclusion(team, step.accident);
                !is_pending
            }
        };
        if let Some(accident) = step.accident.filter(|_| has_struck) {
            self.strike(accident);
        }
        Ok(())
    }

    /// Puts a change on the branch.
    fn land(&mut self, route: Route, change: Change, accident: Option<Accident>) {
        let (changes, tip) = (&[change], format!("{MAIN}^0"));
        let parents = &[tip.as_str()];
        let push = Commit { reference: MAIN, parents, date: self.now, message: "Update", changes };
        match route {
            Route::Push => self.deployment.import(&[push]),
            Route::WrongClock(date) => {
                self.deployment.import(&[Commit { date, ..push }]);
                self.record_misleading_commit(accident);
            }
            Route::PullRequest => {
                let (reference, date) = ("refs/pull/head", self.now - TimeDelta::hours(14));
                let message = "Merge pull request #1 from team/forecast";
                self.deployment.import(&[
                    Commit { reference, parents: &[&self.week_base], date, ..push },
                    Commit { parents: &[&tip, reference], message, ..push },
                ]);
            }
        }
    }

    fn record_arrival(&mut self, team: Team, forecast: Forecast, accident: Option<Accident>) {
        let (arrived, freeze, id) = (self.now, self.round().freeze, self.round().id.to_string());
        self.round().files.push(File { team, forecast, arrived, is_admitted: false });
        if forecast.is_implausible() {
            let concern = self.concern(accident, &[&id, team, "plausib"]);
            self.concerns.push(Concern { required_before: Some(freeze), ..concern });
        } else if arrived > freeze {
            let path = files::forecast_path(self.round(), team, "csv");
            self.concerns.push(self.concern(None, &[&path]));
        }
    }

    fn record_misleading_commit(&mut self, accident: Option<Accident>) {
        let (now, id) = (self.now, self.round().id.to_string());
        self.round().misleading_commits.push(now);
        let concern = self.concern(accident, &[&id, "--at"]);
        self.concerns.push(Concern { remedy: Some(Remedy::CloseAt), ..concern });
    }

    /// Gives whether a forecast could be scored against an unsound observation.
    fn release_observations(&mut self, flaw: Option<BadData>) -> bool {
        let release = Release::before(self.plan.rounds[self.week], self.plan, flaw);
        if self.plan.has_feed {
            self.deployment.home.write("feed.csv", release.feed());
        } else {
            let series = self.deployment.file(SERIES).unwrap() + &release.rows();
            self.land(Route::Push, files::write(SERIES, series), None);
        }
        self.week_base = self.deployment.tip();
        self.model.observations = release.sound;
        let Some(((date, _), _)) = release.unsound.first() else {
            return false;
        };
        let clues = [&date.to_string(), "set aside"];
        self.concerns.push(self.concern(flaw.map(Accident::Data), &clues));
        *date >= self.plan.rounds[0]
    }

    fn make_typo(&mut self, typo: Typo) {
        let (sound, id) = (self.deployment.file(typo.path()).unwrap(), self.round().id);
        self.land(Route::Push, typo.spoil(&sound, id), None);
        self.typo = Some((self.now, files::write(typo.path(), sound)));
        let concern = self.concern(Some(Accident::Typo(typo)), &[]).required();
        self.concerns.push(Concern { clues: typo.clues(id), ..concern });
    }

    /// Gives whether a poll or the freeze met the typo.
    fn mend_typo(&mut self) -> bool {
        let (since, mend) = self.typo.take().unwrap();
        self.land(Route::Push, mend, None);
        for concern in self.concerns.iter_mut().filter(|concern| concern.is_typo()) {
            concern.is_over = true;
        }
        let freeze = self.round().freeze;
        self.model.polls.iter().chain([&freeze]).any(|time| (since..self.now).contains(time))
    }

    /// Gives whether there were scores to swap.
    fn swap_scores(&mut self, accident: Option<Accident>) -> bool {
        let sound = self.deployment.file(SCORES).unwrap_or_default();
        let teams: Vec<_> = sound.lines().filter_map(|row| Some(row.split_once(',')?.0)).collect();
        let [_header, first, second, ..] = teams[..] else {
            return false;
        };
        let edited = sound.replace(first, "\0").replace(second, first).replace('\0', second);
        self.land(Route::Push, files::write(SCORES, edited.as_str()), None);
        self.edited_scores = Some(edited);
        self.concerns.push(self.concern(accident, &["auxiliary-data/evaluation"]));
        true
    }

    fn delete(&mut self, team: Team) {
        let path = files::forecast_path(self.round(), team, "csv");
        let accident = Accident::History(History::RestoredFile);
        self.concerns.push(self.concern(Some(accident), &[&path]).required());
        self.land(Route::Push, (path, None), None);
    }

    fn commit_in_new_clone(&mut self, file: Option<(Team, Forecast)>) {
        let (path, contents) = match file {
            Some((team, forecast)) => files::forecast(self.round(), team, forecast),
            None => files::write("README.md", self.now.to_string()),
        };
        self.deployment.clone_to(CLONE);
        self.deployment.home.write(&format!("{CLONE}/{path}"), contents.unwrap());
        self.git(&["add", &path]);
        self.git(&["commit", "-m", "Update"]);
    }

    fn close_by_hand(&mut self, is_offline: bool, rebases: bool, accident: Option<Accident>) {
        let id = self.round().id.to_string();
        self.deployment.set_reachable(!is_offline);
        let close = self.command(CLONE, &["round", "close", &id]);
        self.deployment.set_reachable(true);
        if close.status != 0 {
            return;
        }
        self.pull_and_push(if rebases { "--rebase" } else { "--no-rebase" });
        let remedy = Remedy::RebuildAt { admin_pushed_tag: !rebases };
        let concern = self.concern(accident, &[&id, "frozen commit"]);
        self.concerns.push(Concern { remedy: Some(remedy), ..concern });
    }

    /// The commit that `round admit` saw never reaches the remote.
    fn admit(&mut self, team: Team, forecast: Forecast, squashes: bool) {
        self.commit_in_new_clone(Some((team, forecast)));
        self.correct("admit", team);
        self.now += TimeDelta::seconds(30);
        if squashes {
            self.git(&["reset", "--soft", "origin/main"]);
            self.git(&["commit", "-m", "Admit a late file"]);
        } else {
            self.git(&["rebase", "--force-rebase", "origin/main"]);
        }
        self.git(&["push"]);
        let file = File { team, forecast, arrived: self.now, is_admitted: true };
        self.round().files.push(file);
    }

    fn push_exclusion(&mut self, team: Team, accident: Option<Accident>) {
        self.pull_and_push("--rebase");
        self.round().excluded.insert(team);
        self.round().corrections += 1;
        if self.round().is_closed {
            let id = self.round().id.to_string();
            let concern = self.concern(accident, &[&id, "hubctl.yml"]);
            self.concerns.push(Concern { remedy: Some(Remedy::Rebuild), ..concern });
        }
    }

    fn correct(&mut self, verb: &str, team: Team) {
        let id = self.round().id.to_string();
        let args = ["round", verb, &id, team, "--reason", "Agreed by mail", "--commit"];
        self.command(CLONE, &args).exits(0);
    }

    fn pull_and_push(&self, manner: &str) {
        self.git(&["pull", manner, "--no-edit"]);
        self.git(&["push", "--follow-tags"]);
    }

    fn git(&self, args: &[&str]) {
        self.deployment.git(CLONE, self.now, args);
    }
}
