//! The daemon's passes, and the faults that befall them.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Instant;

use chrono::TimeDelta;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::accident::{Accident, Fault};
use super::deployment::{Commit, MAIN};
use super::season::{Failure, Season, Verdict};
use crate::daemon::sink::Mood;
use crate::daemon::world::Running;
use crate::support::Run;

/// How Postfix and Microsoft 365 refuse a sender, or a sender's password.
const SENDER_REFUSALS: [Mood; 3] = [
    Mood::RefusingAt("RCPT", "553 5.7.1 <daemon@example.org>: Sender address rejected"),
    Mood::RefusingAt(".", "554 5.2.252 SendAsDenied"),
    Mood::RefusingAt("MAIL", "550 5.7.30 Basic authentication is not supported"),
];

impl Season<'_> {
    /// Runs the daemon, and lets the admin follow its alerts, until all must be right.
    pub(super) fn poll(&mut self, fault: Option<Fault>) -> Verdict {
        let mut struck = None;
        if let Some(fault) = fault {
            // A kill or a full disk may also hit mail that the model allows but does not require.
            struck = (self.suffer(fault)? || fault.may_repeat_mail()).then_some(fault);
            self.now += TimeDelta::minutes(20);
        }
        self.model.polls.push(self.now);
        loop {
            let started = Instant::now();
            let status = self.run_pass(self.deployment.pass("daemon.yml", self.now))?;
            self.pass_length = started.elapsed();
            let mail = self.read_alerts();
            let remedy = self.check_rounds(status)?;
            self.check_mail(mail, struck.take())?;
            let Some((week, remedy)) = remedy else {
                self.check_scores()?;
                self.check_nothing_is_missing()?;
                if status != 0 && self.typo.is_none() {
                    return Err(Failure::Loud("a pass fails with nothing wrong".into()));
                }
                return Ok(());
            };
            self.now += TimeDelta::minutes(2);
            self.apply_remedy(week, remedy)?;
            self.now += TimeDelta::minutes(2);
        }
    }

    fn run_pass(&mut self, mut pass: Command) -> Verdict<i32> {
        let run = Run::of(&mut pass);
        self.note_run("daemon --once", &run);
        if !matches!(run.status, 0 | 2) || run.stderr.contains("panicked") {
            return Err(Failure::Loud("the daemon crashed".into()));
        }
        Ok(run.status)
    }

    /// Makes a pass that meets a fault, and gives whether it came in the way of any work.
    fn suffer(&mut self, fault: Fault) -> Verdict<bool> {
        let (has_work, connections) = (self.has_work(), self.deployment.sink.connections());
        let had_state = self.deployment.home.path("state").exists();
        let pass = self.arrange(fault);
        let second = (fault == Fault::SecondDaemon)
            .then(|| Running::quietly(&mut self.deployment.pass("second.yml", self.now)));
        let status = match fault {
            Fault::Kill => self.run_until_killed(pass),
            Fault::LostState => None,
            _ => Some(self.run_pass(pass)?),
        };
        if let Some(mut second) = second {
            second.0.wait().unwrap();
        }

        let home = &self.deployment.home;
        self.deployment.set_reachable(true);
        self.deployment.remove_hook();
        self.deployment.sink.set(Mood::Willing);
        let has_struck = match fault {
            Fault::Kill => has_work && status.is_none(),
            Fault::LostState => had_state,
            Fault::FullDisk => has_work && status != Some(0),
            Fault::RemoteDown | Fault::SecondDaemon => has_work,
            Fault::RefusedTag | Fault::LostRace => fs::remove_file(home.path("hooked")).is_ok(),
            Fault::ProtectedBranch => self.merge_proposals(),
            _ => self.deployment.sink.connections() > connections,
        };
        if has_struck {
            self.strike(Accident::Poll(fault));
            if fault.must_fail_pass() && status == Some(0) {
                return Err(Failure::Silent(format!("a pass exits with 0 despite {fault:?}")));
            }
        }
        Ok(has_struck)
    }

    /// Sets a fault up, and gives the pass that is to meet it.
    fn arrange(&mut self, fault: Fault) -> Command {
        let (deployment, date) = (&self.deployment, self.now);
        let (home, sink) = (&deployment.home, &deployment.sink);
        let pass = deployment.pass("daemon.yml", date);
        match fault {
            Fault::Kill | Fault::SecondDaemon => {}
            Fault::LostState => drop(fs::remove_dir_all(home.path("state"))),
            Fault::FullDisk => {
                // Every write past this many blocks of a file fails.
                let blocks = self.random.random_range(0..100);
                let mut limited = home.command("sh");
                limited.args([
                    "-c",
                    &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""),
                    "sh",
                ]);
                limited.arg(pass.get_program()).args(pass.get_args());
                return limited;
            }
            Fault::RemoteDown => deployment.set_reachable(false),
            Fault::RefusedTag => {
                deployment.add_hook("case $1 in refs/tags/*) : >../hooked; exit 1; esac");
            }
            Fault::LostRace => {
                let (reference, parents) = ("refs/racer", &[&*format!("{MAIN}^0")]);
                let message = "Win a race";
                deployment.import(&[Commit { reference, parents, date, message, changes: &[] }]);
                deployment.add_hook(&format!(
                    "[ $1 = {MAIN} ] && [ ! -e ../hooked ] || exit 0\n\
                     : >../hooked; git update-ref {MAIN} {reference}"
                ));
            }
            Fault::ProtectedBranch => deployment.add_hook(&format!("[ $1 != {MAIN} ]")),
            Fault::MailDown => sink.set(Mood::Down),
            Fault::MailSilent => {
                sink.set(Mood::Silent);
                return deployment.pass("hasty.yml", date);
            }
            Fault::MailDeferred => sink.set(Mood::RefusingAt("RCPT", "451 4.7.1 Try again later")),
            Fault::MailQuota => {
                sink.set(Mood::RefusingAt("DATA", "550 5.4.5 Daily limit exceeded"))
            }
            Fault::SenderRefused => {
                sink.set(SENDER_REFUSALS.choose(&mut self.random).unwrap().clone())
            }
            Fault::LostAcceptance => sink.set(Mood::Forgetful),
        }
        pass
    }

    /// Kills a pass and its children at a random instant. Gives its status if it ended before.
    fn run_until_killed(&mut self, mut pass: Command) -> Option<i32> {
        let mut daemon = Running::quietly(pass.process_group(0));
        let life = self.pass_length.mul_f64(self.random.random());
        std::thread::sleep(life);
        // Until it is waited for, even a process that has ended keeps its group's id.
        let kill = format!("kill -s KILL -- -{}", daemon.0.id());
        Run::of(Command::new("sh").args(["-c", &kill]));
        let status = daemon.0.wait().unwrap().code();
        self.note(format!("SIGKILL after {life:.0?}"));
        status
    }

    /// Merges or squashes all that a protected branch declined. Gives whether there was any.
    fn merge_proposals(&mut self) -> bool {
        let time = self.now + TimeDelta::minutes(10);
        let git = |args: &[&str]| self.deployment.git("merger", time, args);
        self.deployment.clone_to("merger");
        let format = "--format=%(refname:short)";
        let waiting =
            git(&["for-each-ref", "--no-merged", "main", format, "refs/remotes/origin/hubctl"]);
        for branch in waiting.lines() {
            if self.random.random() {
                git(&["merge", "--no-ff", "--no-edit", branch]);
            } else {
                git(&["merge", "--squash", branch]);
                git(&["commit", "--allow-empty", "-m", "Take the daemon's proposal"]);
            }
            git(&["push", "origin", "main", &branch.replace("origin/", ":")]);
        }
        !waiting.is_empty()
    }

    fn has_work(&self) -> bool {
        let mut frozen = self.model.rounds.iter().filter(|round| round.freeze < self.now);
        frozen.any(|round| !round.is_closed) || self.check_nothing_is_missing().is_err()
    }
}
