//! One pass over one hub: fetch, plan, act, deliver.

mod alerts;
mod announce;
mod crash;
mod delivery;
mod doubts;
mod github;
mod manual;
mod notify;
mod proposal;
mod publish;
mod scores;
mod sightings;
mod sync;
mod target_data;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Error, Hub, Result};
use hub_mail::{Outbox, Status, fingerprint};
use hub_rounds::SightingLog;
use hub_rounds::plan::{self, Action, Journal};

pub(crate) use alerts::{alert_directly, known_admins};
pub use announce::{Announcement, announce};
pub(crate) use crash::alert_crash;
pub use manual::{Reminder, mail_log, named_mail_log, preview_reminders, remind, send_test_mail};

use crate::config::HubConfig;
use crate::state::State;
use crate::{Config, Done, Problem, Report};
use alerts::Alert;
use doubts::Faults;
use github::GitHub;
use proposal::{Draft, Proposal};
use sync::{Head, Mirror};

/// The topic of a pass that could not keep its own state.
pub(crate) const STATE: &str = "state";
/// Before each action in the journal, whose value is the revision that it was done for.
const DONE: &str = "done ";

/// How to make a pass.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// Read before the fetch, so that a close has seen every commit up to its freeze.
    pub now: DateTime<Utc>,
    /// One hub's name, or all hubs.
    pub only: Option<String>,
    /// Fetch and plan, but push and send nothing.
    pub dry_run: bool,
    /// Go on from the branch as it is, although its history was rewritten.
    pub accept_history: bool,
    /// Raised to end the pass after the step that is under way.
    pub stop: Arc<AtomicBool>,
}

impl Options {
    /// Options for an ordinary pass over every hub, which takes the time to be `now`.
    pub fn at(now: DateTime<Utc>) -> Self {
        Self { now, only: None, dry_run: false, accept_history: false, stop: Arc::default() }
    }
}

/// Does all that is due, for each hub at once. What goes wrong with a hub is in its report.
pub fn run_once(config: &Config, options: &Options) -> Result<Vec<Report>> {
    each_hub(config, options, |pass| pass.reconcile())
}

fn each_hub(
    config: &Config,
    options: &Options,
    job: impl Fn(&mut Pass<'_>) -> Result<()> + Sync,
) -> Result<Vec<Report>> {
    let hubs = config.select(options.only.as_deref())?;
    hub_repo::remote::set_timeout(config.git_timeout.0.to_std().unwrap_or_default())?;
    Ok(std::thread::scope(|scope| {
        let job = &job;
        let start = |hub| (hub, scope.spawn(move || Pass::make(config, hub, options, job)));
        let threads: Vec<_> = hubs.into_iter().map(start).collect();
        let reports = threads.into_iter().map(|(hub, thread)| {
            thread.join().unwrap_or_else(|_| {
                let crash = Error::new("hubctl crashed").with_hint("report this, with the log");
                lost(Report::new(&hub.name, options.now), &crash)
            })
        });
        reports.collect()
    }))
}

fn lost(mut report: Report, error: &Error) -> Report {
    let problem = Problem::failure(STATE, "the daemon cannot keep its state", error, report.at);
    tracing::error!(hub = report.hub, "{problem}");
    report.problems.push(problem);
    report
}

struct Pass<'a> {
    config: &'a Config,
    entry: &'a HubConfig,
    options: &'a Options,
    state: &'a State,
    outbox: Outbox<'a>,
    now: DateTime<Utc>,
    started: Instant,
    report: Report,
    /// Raised, and not yet posted.
    alerts: Vec<Alert>,
    sightings: SightingLog,
    /// Those of the tip as last fetched.
    faults: Faults,
    draft: Option<Draft>,
    /// The side branch that this pass has derived, or found to be current.
    proposal: Option<Proposal>,
    github: GitHub,
}

impl Pass<'_> {
    fn make(
        config: &Config,
        entry: &HubConfig,
        options: &Options,
        job: &impl Fn(&mut Pass<'_>) -> Result<()>,
    ) -> Report {
        let (now, started) = (options.now, Instant::now());
        let report = Report::new(&entry.name, now);
        let state = match State::claim(&config.hub_dir(&entry.name)) {
            Ok(state) => state,
            Err(error) => return lost(report, &error),
        };
        let (state, outbox) = (&state, state.outbox(config.mail.channel()));
        let mut pass = Pass {
            config,
            entry,
            options,
            state,
            outbox,
            now,
            started,
            report,
            alerts: Vec::new(),
            sightings: SightingLog::empty(&entry.branch),
            faults: Faults::default(),
            draft: None,
            proposal: None,
            github: GitHub::default(),
        };
        let span = tracing::info_span!("pass", hub = entry.name);
        match span.in_scope(|| job(&mut pass).and_then(|()| pass.count_outbox())) {
            Ok(()) => pass.report,
            Err(error) => lost(pass.report, &error),
        }
    }

    /// An error here is one of the state itself. Any other is raised as a problem.
    fn reconcile(&mut self) -> Result<()> {
        let mirror = self.connect();
        let head =
            mirror.as_ref().map(|mirror| self.read_reviewed_head(mirror)).transpose()?.flatten();
        let (Some(mirror), Some(mut head)) = (&mirror, head) else {
            // Team mail waits: without the hub, there is no telling whether it is still true.
            return self.deliver_alerts(mirror.as_ref(), None);
        };
        if self.options.dry_run {
            self.report.due = self.plan(mirror, &head)?.iter().map(Action::to_string).collect();
            let feeds = self.due_feeds(&head.hub)?;
            self.report.due.extend(feeds.iter().map(|_| "refresh the target data".to_owned()));
            self.point_out_faults(mirror, &head)?;
            self.report_raised();
            return Ok(());
        }
        let is_current =
            self.publish_all(mirror, &mut head)? && self.merge_own_work(mirror, &mut head)?;
        self.save_github_memory()?;
        self.share_sightings(mirror, Some(&head.hub))?;
        if self.entry.github.is_none() {
            self.ask_for_merge(mirror)?;
        }
        self.point_out_faults(mirror, &head)?;
        // A pass that is stopping may have left the scores behind, and results would quote them.
        if is_current && !self.is_stopping() && self.faults.configuration.is_empty() {
            self.point_out_bad_data(mirror, &head)?;
            self.queue_due_mail(mirror, &head)?;
            self.deliver(Some(mirror), None)?;
            self.build_site(mirror, &head)?;
        }
        for event in plan::upcoming(&head.hub, self.now) {
            self.report.wake_at(event.takes_effect());
        }
        self.deliver_alerts(Some(mirror), Some(&head.hub))?;
        mirror.repo.tidy();
        Ok(())
    }

    fn plan(&self, mirror: &Mirror, head: &Head) -> Result<Vec<Action>> {
        let (recorded, mut journal) = (self.state.under(DONE)?, Journal::default());
        journal.tagged = mirror.tagged_rounds()?;
        if self.options.dry_run {
            // A pass derives these again, but they wait for a merge and not for the daemon.
            let waiting = mirror.proposals()?.into_iter().map(|proposal| proposal.branch);
            let round = |branch: String| branch.strip_prefix(proposal::SIDE_CLOSE).map(Into::into);
            journal.proposed = waiting.filter_map(round).collect();
        }
        let is_done = |action: &Action| {
            recorded.get(&action.to_string()) == Some(&self.revision(action, head))
        };
        let candidates = plan::plan(&head.hub, &journal, self.now);
        journal.done = candidates.iter().filter(|a| is_done(a)).map(Action::to_string).collect();
        let mut due = plan::plan(&head.hub, &journal, self.now);
        due.retain(|action| match action {
            Action::Tag { round } => !self.faults.misclosed.contains_key(round),
            Action::Report { round } if self.faults.misclosed.contains_key(round) => false,
            _ => self.faults.configuration.is_empty(),
        });
        Ok(due)
    }

    /// Changes when any round opens, falls due or freezes.
    fn round_states(&self, hub: &Hub) -> String {
        hub.calendar().rounds().iter().map(|r| r.state(self.now, false).to_string()).collect()
    }

    /// Names all that an action's outcome rests on. When it changes, the action is due again.
    fn revision(&self, action: &Action, head: &Head) -> String {
        let tip = head.tip.to_string();
        let common = [&tip, &self.config.text, env!("CARGO_PKG_VERSION")];
        match action {
            Action::Report { .. } => self.config.mail.channel().to_owned(),
            Action::BuildSite => {
                let states = self.round_states(&head.hub);
                let is_there = self.config.site_dir(&self.entry.name).exists().to_string();
                fingerprint(common.into_iter().chain([&*states, &is_there]))
            }
            _ => fingerprint(common),
        }
    }

    fn mark_done(&self, action: &Action, head: &Head) -> Result<()> {
        self.state.set(&format!("{DONE}{action}"), &self.revision(action, head))
    }

    fn build_site(&mut self, mirror: &Mirror, head: &Head) -> Result<()> {
        let action = Action::BuildSite;
        if !self.entry.site || self.is_stopping() || !self.plan(mirror, head)?.contains(&action) {
            return Ok(());
        }
        let build = || {
            let (pinned, scored) = hub_rounds::pinned(&mirror.repo, head.tip)?;
            let site = hub_site::Site::new(&head.hub).pinned(&pinned, &scored);
            let cache = self.config.hub_dir(&self.entry.name).join(scores::CACHE);
            site.cached_in(&cache).build(&self.config.site_dir(&self.entry.name), self.now)
        };
        match catch_panic(build) {
            Ok(summary) => {
                summary.warnings.iter().for_each(|warning| tracing::debug!("site: {warning}"));
                self.did(Done::BuiltSite);
                self.mark_done(&action, head)
            }
            Err(error) => self.fail("site", &action, &error, &head.hub),
        }
    }

    fn count_outbox(&mut self) -> Result<()> {
        for status in [Status::Pending, Status::Failed] {
            self.report.outbox.insert(status.to_string(), self.outbox.count(status)?);
        }
        if let Some(retry) = self.outbox.next_retry(self.now)? {
            self.report.wake_at(retry);
        }
        Ok(())
    }

    fn did(&mut self, done: Done) {
        tracing::info!("{done}");
        self.report.done.push(done);
    }

    /// `now`, moved on by the time that the pass has taken.
    fn clock(&self) -> DateTime<Utc> {
        self.now + TimeDelta::from_std(self.started.elapsed()).unwrap_or_default()
    }

    fn is_stopping(&self) -> bool {
        self.options.stop.load(Ordering::Relaxed)
    }
}

/// Turns a panic into an error, so that one step's bug leaves the others to run.
fn catch_panic<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(step)).unwrap_or_else(|_| {
        Err(Error::new("hubctl crashed").with_hint("report this, with the log"))
    })
}
