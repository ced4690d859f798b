//! What an admin chooses for a new hub, and each template's defaults.

use std::str::FromStr;

use chrono::{Datelike, NaiveDate, NaiveTime, Weekday};
use chrono_tz::{TZ_VARIANTS, Tz};
use hub_core::conventions::{Seasons, Weeks};
use hub_core::policy::Span;
use hub_core::{Error, Result, text};
use hub_edit::Deadline;
use hub_edit::internal::{check_labels, check_round_count, us_locations};
use hub_table::{Locations, Table};
use hub_validate::check_address;

/// The kind of hub to start from, which decides its configuration files and its default targets,
/// horizons and deadline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Template {
    Covid,
    Flusight,
    Simple,
    Scenario,
}

/// The choices that make a hub. Start from [`Blueprint::new`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Blueprint {
    pub template: Template,
    pub name: String,
    pub maintainer: Option<String>,
    pub contact_email: String,
    /// `OWNER/NAME` on GitHub.
    pub repository: Option<String>,
    pub first_round: NaiveDate,
    pub rounds: usize,
    pub weeks_apart: u32,
    /// Targets that are counts.
    pub targets: Vec<String>,
    /// Targets that lie between 0 and 1.
    pub proportions: Vec<String>,
    pub horizons: Vec<i64>,
    pub levels: Vec<f64>,
    /// Each round's scenario ids are these, followed by its date.
    pub scenarios: Vec<String>,
    pub timezone: String,
    pub deadline: Deadline,
    pub grace: Span,
    /// `None` for the US states.
    pub locations: Option<Locations>,
    /// The team part of the ids of the hub's own models.
    pub hub_team: String,
    /// The git URL, and `#REVISION` if any, that the workflows install hubctl from.
    pub hubctl_source: Option<String>,
    /// Whether a scheduled workflow runs the daemon.
    pub has_scheduled_daemon: bool,
    /// Further task ids, each with its values.
    pub task_ids: Vec<(String, Vec<String>)>,
    /// By default, what the rounds' weekday suggests.
    pub weeks: Option<Weeks>,
    /// By default, a month that cuts no run of rounds in two.
    pub season_starts: Option<Seasons>,
    /// The code of a built-in language.
    pub language: String,
}

impl Template {
    /// Every template, in the order in which they are offered.
    pub const ALL: [Self; 4] = [Self::Covid, Self::Flusight, Self::Simple, Self::Scenario];

    /// The name by which an admin asks for it, which is also its folder in hub-template/.
    pub fn name(self) -> &'static str {
        match self {
            Self::Covid => "covid",
            Self::Flusight => "flusight",
            Self::Simple => "simple",
            Self::Scenario => "scenario",
        }
    }

    /// Refuses a date on which this kind of hub has no rounds.
    pub fn check_round_date(self, date: NaiveDate) -> Result<()> {
        let wait = Weekday::Sat.days_since(date.weekday());
        if wait > 0 && matches!(self, Self::Covid | Self::Flusight) {
            let (day, saturday) = (date.format("%A"), date + chrono::Days::new(wait.into()));
            return Err(Error::new(format!("{date} is a {day}, but these rounds are Saturdays"))
                .with_hint(format!("use {saturday}, or the simple template for other days")));
        }
        Ok(())
    }
}

impl FromStr for Template {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|known| name.eq_ignore_ascii_case(known.name())).ok_or_else(
            || {
                Error::new(format!("there is no template {}", text::quote(name)))
                    .with_hint(text::suggest(name, Self::ALL.map(Self::name)))
            },
        )
    }
}

impl Blueprint {
    /// Starts from the template's defaults, for a hub of `rounds` rounds that begin on
    /// `first_round`.
    pub fn new(
        template: Template,
        name: &str,
        contact_email: &str,
        first_round: NaiveDate,
        rounds: usize,
    ) -> Self {
        let owned = |names: &[&str]| names.iter().map(ToString::to_string).collect();
        let is_scenario = template == Template::Scenario;
        let (targets, horizons): (&[&str], _) = match template {
            Template::Covid => (&["wk inc covid hosp"], -1..=3),
            Template::Flusight => (&["wk inc flu hosp"], -1..=3),
            Template::Simple => (&["wk inc cases"], 1..=4),
            Template::Scenario => (
                &[
                    "inc death",
                    "cum death",
                    "inc case",
                    "cum case",
                    "inc hosp",
                    "cum hosp",
                    "inc inf",
                ],
                1..=26,
            ),
        };
        Self {
            template,
            name: name.trim().to_owned(),
            maintainer: None,
            contact_email: contact_email.trim().to_owned(),
            repository: None,
            first_round,
            rounds,
            weeks_apart: if is_scenario { 8 } else { 1 },
            targets: owned(targets),
            proportions: owned(if is_scenario { &["prop X"] } else { &[] }),
            horizons: horizons.collect(),
            levels: usual_levels(),
            scenarios: owned(&["A", "B", "C", "D"]),
            timezone: "America/New_York".to_owned(),
            deadline: Deadline::at(NaiveTime::from_hms_opt(23, 0, 0).unwrap_or_default()),
            grace: Span(chrono::TimeDelta::hours(9)),
            locations: None,
            hub_team: "hub".to_owned(),
            hubctl_source: None,
            has_scheduled_daemon: false,
            task_ids: Vec::new(),
            weeks: None,
            season_starts: None,
            language: "en".to_owned(),
        }
    }

    /// The first and last days on which a round takes submissions, counted from the round's date.
    #[doc(hidden)]
    pub fn window(&self) -> (i64, i64) {
        let usual = match self.template {
            Template::Covid | Template::Flusight => -3,
            Template::Simple => 0,
            Template::Scenario => 9,
        };
        let latest = if self.template == Template::Scenario { usual } else { 0 };
        let due = self.deadline.last_day(self.first_round, latest).unwrap_or(usual);
        let opens = match self.template {
            Template::Scenario => due - 16,
            _ => (due - 3).min(-6).max(due - 6),
        };
        (opens, due)
    }

    pub(super) fn check(&self) -> Result<()> {
        self.template.check_round_date(self.first_round)?;
        check_round_count(self.rounds)?;
        check_address(&self.contact_email)?;
        check_zone(&self.timezone)?;
        let require = |holds: bool, cause: &str, hint: &str| {
            if holds { Ok(()) } else { Err(Error::new(cause).with_hint(hint)) }
        };
        let is_built_in = hub_wording::Language::built_in(&self.language).is_some();
        let hint = "start in en or es, and then add yours with `hubctl wording language CODE`";
        require(
            is_built_in,
            &format!("the language {} is not built in", text::quote(&self.language)),
            hint,
        )?;
        let is_name = |name: &String| !name.is_empty() && !name.contains(char::is_control);
        require(is_name(&self.name), "the hub needs a name, on one line", "set --name")?;
        require(!self.targets.is_empty(), "the hub needs a target", "set --targets")?;
        let targets = [&*self.targets, &self.proportions].concat();
        check_labels("target", &targets, " _-.")?;
        check_labels("scenario", &self.scenarios, "_-.")?;
        let is_near = |horizon: &i64| (-52..=1040).contains(horizon);
        let has_horizons = !self.horizons.is_empty() && self.horizons.iter().all(is_near);
        require(has_horizons, "horizons are weeks, from -52 to 1040", "correct --horizons")?;
        let has_levels = self.levels.iter().all(|level| (0.0..=1.0).contains(level));
        let hint = "write them like 0.025,0.5,0.975";
        require(has_levels && !self.levels.is_empty(), "levels lie from 0 to 1", hint)?;
        let is_spaced = (1..=52).contains(&self.weeks_apart);
        require(is_spaced, "rounds are 1 to 52 weeks apart", "correct --weeks-apart")?;
        let is_team = format!("{}-ensemble", self.hub_team).parse::<hub_core::ModelId>().is_ok();
        let cause = "the hub's own team is up to 14 letters, digits and _";
        require(is_team && self.hub_team.len() < 15, cause, "correct --hub-team")
    }

    /// The locations, and the contents of locations.csv.
    pub(super) fn locations(&self) -> Result<(Locations, Vec<u8>)> {
        let locations = self.locations.clone().map_or_else(us_locations, Ok)?;
        let all = || locations.0.iter();
        check_labels("location", &all().map(|l| l.code.clone()).collect::<Vec<_>>(), " _-.:/'()")?;
        let is_impossible = |people: f64| !people.is_finite() || people <= 0.0;
        if let Some(location) = all().find(|l| l.population.is_some_and(is_impossible)) {
            return Err(Error::new(format!(
                "location {} has an impossible population",
                location.code
            ))
            .with_hint("give a number above 0, or leave the cell empty"));
        }
        let unpeopled = all().find(|location| location.population.is_none());
        if let (Some(location), Template::Flusight) = (unpeopled, self.template) {
            return Err(Error::new(format!("location {} has no population", location.code))
                .with_hint("rate trends need one for each; add a `population` column"));
        }
        let mut table =
            Table::default().with_text("location", all().map(|l| Some(&l.code)).collect());
        if all().any(|location| location.abbreviation.is_some()) {
            table =
                table.with_text("abbreviation", all().map(|l| l.abbreviation.as_ref()).collect());
        }
        let names = all()
            .map(|location| Some(text::one_line(location.name.as_ref().unwrap_or(&location.code))));
        let populations = all().map(|location| location.population.unwrap_or(f64::NAN));
        let table = table
            .with_text("location_name", names.collect())
            .with_numbers("population", populations.collect());
        Ok((locations, table.to_csv()))
    }
}

/// The 23 quantile levels that CDC's hubs ask for.
pub fn usual_levels() -> Vec<f64> {
    let twentieths = (1..20).map(|step| f64::from(step) / 20.0);
    [0.01, 0.025].into_iter().chain(twentieths).chain([0.975, 0.99]).collect()
}

/// The hubverse takes only the zones that are named for places.
fn check_zone(name: &str) -> Result<()> {
    let is_place = |name: &&str| name.contains('/') && !name.starts_with("Etc/");
    if name.parse::<Tz>().is_ok() && is_place(&name) {
        return Ok(());
    }
    let nearest = text::nearest(name, TZ_VARIANTS.iter().map(|zone| zone.name()).filter(is_place));
    let hint = match nearest {
        Some(zone) if !name.starts_with("Etc/") => format!("did you mean {zone}?"),
        _ => "name a place, like Europe/Berlin; Atlantic/Reykjavik keeps UTC all year".to_owned(),
    };
    Err(Error::new(format!("the hubverse has no time zone {}", text::quote(name))).with_hint(hint))
}
