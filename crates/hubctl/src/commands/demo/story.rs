//! What happens in the demo's season. What the daemon did is told from its own reports.

use chrono::{DateTime, Datelike, TimeDelta, Utc, Weekday};
use chrono_tz::America::New_York;
use hub_core::policy::MailKind;
use hub_core::{OutputType, Result, Round, text};
use hub_daemon::Done;
use hub_rounds::Manifest;
use hub_rounds::manifest::OutputKind;

use super::epidemic::{self, Epidemic, TEAMS};
use super::stage::Stage;
use crate::output::{BOLD, DIM, say};

const PLACES_FILE: &str = "synthetic-locations.csv";
const DATA_FILE: &str = "synthetic-admissions.csv";
const WEEKS_PLAYED: i64 = 8;
const WEEKS_SCHEDULED: i64 = 20;

/// The weeks in which something goes wrong, and the places in [`TEAMS`] of those it happens to.
const REMINDED_IN_TIME: (i64, usize) = (1, 3);
const BROKEN_FILE: (i64, usize) = (2, 1);
const NEVER_SENT: (i64, usize) = (3, 3);
const HOLIDAY_WEEK: i64 = 5;
const MERGED_LATE: (i64, usize) = (6, 2);

/// Plays the season into the week of `today`, and leaves that week's round open.
pub(super) fn play(stage: &mut Stage, today: DateTime<Utc>) -> Result<()> {
    let date = today.with_timezone(&New_York).date_naive();
    let saturday = date + TimeDelta::days(Weekday::Sat.days_since(date.weekday()).into());
    let first_round = saturday - TimeDelta::weeks(WEEKS_PLAYED);
    let mut story = Story { stage, epidemic: Epidemic { first_round }, levels: Vec::new() };
    story.set_up()?;
    (0..WEEKS_PLAYED).try_for_each(|week| story.play_week(week))?;
    story.open_last_week(today)
}

struct Story<'a> {
    stage: &'a mut Stage,
    epidemic: Epidemic,
    levels: Vec<f64>,
}

impl Story<'_> {
    fn set_up(&mut self) -> Result<()> {
        self.heading("A synthetic hub, on a simulated clock");
        let first_round = self.epidemic.first_round;
        self.stage.now = (first_round - TimeDelta::days(9)).and_time(Default::default()).and_utc()
            + TimeDelta::hours(15);
        self.stage.download(PLACES_FILE, &epidemic::locations())?;
        let about = ["--name", "Synthetic Demo Hub", "--contact-email", "hub@example.org"];
        let season =
            ["--first-round", &first_round.to_string(), "--rounds", &WEEKS_SCHEDULED.to_string()];
        self.stage.hubctl(
            &[
                &["init", "hub", "--template", "covid", "--locations", PLACES_FILE],
                &about[..],
                &season,
            ]
            .concat(),
        )?;
        self.narrate(&format!(
            "`hubctl init` writes a COVID-19 hub with {WEEKS_SCHEDULED} weekly rounds"
        ));
        for team in &TEAMS {
            let contact = format!("Synthetic team <{}@example.org>", team.model);
            let mut args = vec!["team", "add", team.model, "--contact", &contact, "--commit"];
            args.extend([
                "--methods",
                "Synthetic: the demo's own epidemic curve, with noise added.",
            ]);
            args.extend(["--set", "data_inputs=None: every number is synthetic."]);
            args.extend(team.is_designated.then_some("--designated"));
            self.stage.hubctl(&args)?;
        }
        self.narrate(&format!(
            "`hubctl team add` registers {}",
            TEAMS.map(|team| team.model).join(", ")
        ));
        self.import_data(-2)?;

        let hub = self.stage.hub()?;
        let quantiles =
            hub.tasks().model_tasks().find_map(|task| task.output(OutputType::Quantile));
        self.levels =
            quantiles.iter().flat_map(|output| output.ids()).flat_map(str::parse).collect();
        Ok(())
    }

    fn play_week(&mut self, week: i64) -> Result<()> {
        let mut round = self.round(week)?;
        self.heading(&format!("Round {}", round.id));
        if week == HOLIDAY_WEEK {
            self.stage.now = round.opens + TimeDelta::hours(34);
            let friday = format!("{}T12:00", round.date - TimeDelta::days(1));
            self.stage.hubctl(&[
                "round", "extend", &round.id, "--to", &friday, "--reason", "Holiday", "--commit",
            ])?;
            self.narrate("`hubctl round extend` moves the deadline to Friday, for a holiday");
            self.run_daemon()?;
            round = self.round(week)?;
        }
        self.stage.now = round.usual_deadline - TimeDelta::hours(10);
        self.import_data(week - 1)?;

        let delayed =
            |team: usize| [REMINDED_IN_TIME, NEVER_SENT, MERGED_LATE].contains(&(week, team));
        self.stage.now = round.deadline - TimeDelta::hours(3);
        (0..TEAMS.len())
            .filter(|team| !delayed(*team))
            .try_for_each(|team| self.submit(team, week))?;
        if week == BROKEN_FILE.0 {
            self.narrate(&format!(
                "{}'s spreadsheet has dropped the zero from location 06",
                TEAMS[BROKEN_FILE.1].model
            ));
        }
        self.run_daemon()?;

        for ((when, team), hours, what) in [
            (REMINDED_IN_TIME, -1, "had forgotten, and now submits"),
            (MERGED_LATE, 2, "is merged after the deadline, within the grace"),
        ] {
            if week == when {
                self.stage.now = round.deadline + TimeDelta::hours(hours);
                self.submit(team, week)?;
                self.narrate(&format!("{} {what}", TEAMS[team].model));
            }
        }
        if week == NEVER_SENT.0 {
            self.stage.now = round.deadline;
            self.narrate(&format!(
                "{} has forgotten again, and sends nothing",
                TEAMS[NEVER_SENT.1].model
            ));
        }
        self.stage.now = round.freeze + TimeDelta::minutes(5);
        self.run_daemon()
    }

    fn open_last_week(&mut self, today: DateTime<Utc>) -> Result<()> {
        let round = self.round(WEEKS_PLAYED)?;
        self.heading(&format!("Round {}", round.id));
        self.stage.now = today.min(round.opens + TimeDelta::hours(60));
        (0..2).try_for_each(|team| self.submit(team, WEEKS_PLAYED))?;
        self.narrate(&format!(
            "{} and {} are in early; the round is still open",
            TEAMS[0].model, TEAMS[1].model
        ));
        self.run_daemon()
    }

    fn round(&self, week: i64) -> Result<Round> {
        self.stage.hub()?.calendar().round(&self.epidemic.saturday(week).to_string()).cloned()
    }

    fn import_data(&self, latest_week: i64) -> Result<()> {
        self.stage.download(DATA_FILE, &self.epidemic.report(latest_week))?;
        self.stage.hubctl(&["target", "import", DATA_FILE, "--preset", "nhsn", "--commit"])
    }

    fn submit(&self, team: usize, week: i64) -> Result<()> {
        let mut csv = self.epidemic.forecast(team, week, &self.levels);
        if (week, team) == BROKEN_FILE {
            csv = csv.replace(",06,", ",6,");
        }
        let round_id = self.epidemic.saturday(week).to_string();
        let path = self.stage.hub()?.submission_path(&round_id, &TEAMS[team].model.parse()?, "csv");
        self.stage.merge(&path, &csv)
    }

    fn run_daemon(&self) -> Result<()> {
        let report = self.stage.run_daemon()?;
        let mail_of = |kind| report.mail.iter().filter(move |entry| entry.kind == kind);
        let reminded: Vec<&str> =
            mail_of(MailKind::Reminder).map(|entry| entry.to.as_str()).collect();
        if !reminded.is_empty() {
            self.narrate(&format!("the daemon reminds {}", reminded.join(", ")));
        }
        if let notified @ 1.. = mail_of(MailKind::Deadline).count() {
            self.narrate(&format!(
                "the daemon tells {} of the new deadline",
                text::count(notified, "team")
            ));
        }
        for done in &report.done {
            if let Done::Closed { round, .. } = done {
                self.narrate_close(round)?;
            }
        }
        Ok(())
    }

    fn narrate_close(&self, round_id: &str) -> Result<()> {
        let Some(manifest) = Manifest::load(&**self.stage.hub()?.source(), round_id)? else {
            return Ok(());
        };
        let files = text::count(manifest.submissions.len(), "file");
        for ensemble in manifest.outputs.iter().filter(|output| output.kind == OutputKind::Ensemble)
        {
            let members = text::count(ensemble.members.len(), "member");
            self.narrate(&format!(
                "the daemon closes the round: {files}, and an ensemble of {members}"
            ));
        }
        for entrant in &manifest.submissions {
            match entrant.failures.first() {
                Some(failure) => {
                    self.narrate(&format!("{} is left out: {}", entrant.model_id, failure.message))
                }
                None if entrant.late => {
                    self.narrate(&format!("{} counts, marked late", entrant.model_id))
                }
                None => {}
            }
        }
        Ok(())
    }

    fn heading(&self, title: &str) {
        if self.stage.narrates {
            say!("{BOLD}{title}{BOLD:#}");
        }
    }

    fn narrate(&self, what: &str) {
        if self.stage.narrates {
            say!(
                "  {DIM}{}{DIM:#}  {what}",
                self.stage.now.with_timezone(&New_York).format("%a %H:%M")
            );
        }
    }
}
