//! The synthetic hub's files, sound and unsound.

use chrono::{Days, NaiveDate};

use super::accident::{BadData, Typo};
use super::event::Plan;
use super::model::{Forecast, LEVELS, LOCATIONS, Observations, Round, TASKS, TEAMS, Team};
use crate::daemon::world::{POLICY, add_policy, set_rounds};
use crate::support::{ROUNDS, Scratch, weeks_after};

pub(super) const SERIES: &str = "target-data/time-series.csv";
pub(super) const SCORES: &str = "auxiliary-data/evaluation/2026-27/quantile.csv";
const TASKS_JSON: &str = "hub-config/tasks.json";
const ADMIN_JSON: &str = "hub-config/admin.json";
const VALIDATIONS: &str = "hub-config/validations.yml";
const POPULATIONS: &str = "auxiliary-data/locations.csv";

/// A path, and its new contents unless it is deleted.
pub(super) type Change = (String, Option<Vec<u8>>);

pub(super) fn write(path: &str, contents: impl Into<Vec<u8>>) -> Change {
    (path.to_owned(), Some(contents.into()))
}

pub(super) fn first_commit(plan: &Plan) -> Vec<Change> {
    let (hub, first) = (Scratch::tiny_hub(), plan.rounds[0].to_string());
    set_rounds(&hub, &first, 12);
    hub.edit(POLICY, ROUNDS[0], &first);
    // An entry that changes nothing here, under which later ones can be typed.
    add_policy(
        &hub,
        &format!("rounds:\n  {}:\n    exclude_horizons: [1]", weeks_after(&first, 11)),
    );
    let mut paths = [POLICY, TASKS_JSON, ADMIN_JSON, "hub-config/model-metadata-schema.json"]
        .map(String::from)
        .to_vec();
    for team in TEAMS {
        hub.register(team);
        paths.push(format!("model-metadata/{team}.yml"));
    }
    let mut files: Vec<_> = paths.iter().map(|path| write(path, hub.read(path))).collect();

    let mut validations = String::from(
        "default:\n  validate_model_data:\n    dates:\n      pkg: hubValidations\n      \
         fn: opt_check_tbl_horizon_timediff\n      \
         args: { t0_colname: reference_date, t1_colname: target_end_date }\n",
    );
    if plan.checks_population {
        validations += "    counts: { pkg: hubValidations, fn: opt_check_tbl_counts_lt_popn }\n";
    }
    let populations = "abbreviation,location,location_name,population\n\
                       AL,01,Alabama,5000000\nUS,US,US,300000000\n";
    let release = Release::before(plan.rounds[0] - Days::new(7), plan, None);
    let series = format!("target,location,target_end_date,observation,as_of\n{}", release.rows());
    files.extend([
        write(VALIDATIONS, validations),
        write(POPULATIONS, populations),
        write(SERIES, series),
    ]);
    files
}

pub(super) fn forecast_path(round: &Round, team: &str, extension: &str) -> String {
    format!("model-output/{team}/{}-{team}.{extension}", round.id)
}

pub(super) fn forecast(round: &Round, team: Team, forecast: Forecast) -> Change {
    if forecast == Forecast::Nested {
        return write(&forecast_path(round, team, "parquet"), nested_parquet(30_000));
    }
    let mut lines = vec![String::from(
        "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n",
    )];
    for task @ (location, horizon) in TASKS {
        let ids = format!("{},cases,{horizon},{location},{}", round.id, round.target_date(task));
        for level in LEVELS {
            lines.push(format!("{ids},quantile,{level},{:?}\n", forecast.quantile(task, level)));
        }
    }
    write(&forecast_path(round, team, "csv"), lines.concat())
}

/// A Parquet file without rows, whose one column lies within so many groups.
fn nested_parquet(depth: usize) -> Vec<u8> {
    // In Thrift's compact form a field starts with a byte: the step to its number, and its type.
    let (integer, long, text, list, structure, end) = (5, 6, 8, 9, 12, 0);
    let field = |step: u8, kind: u8| step << 4 | kind;
    let (required, one) = (0, 2);
    let mut footer = vec![field(1, integer), one, field(1, list), field(15, structure)];
    let elements = depth + 1;
    footer.extend([elements as u8 | 0x80, (elements >> 7) as u8 | 0x80, (elements >> 14) as u8]);
    let group = [field(3, integer), required, field(1, text), 1, b'n', field(1, integer), one, end];
    footer.extend(group.repeat(depth));
    footer.extend([field(1, integer), one, field(2, integer), required]);
    footer.extend([field(1, text), 1, b'x', end]);
    footer.extend([field(1, long), 0, field(1, list), structure, end]);
    [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

/// One Sunday's version of all the observations.
pub(super) struct Release {
    day: NaiveDate,
    pub(super) sound: Observations,
    /// The rows that must be set aside.
    pub(super) unsound: Vec<((NaiveDate, &'static str), f64)>,
}

impl Release {
    pub(super) fn before(round: NaiveDate, plan: &Plan, flaw: Option<BadData>) -> Self {
        let dates = (plan.rounds[0] - Days::new(28)).iter_weeks().take_while(|&date| date < round);
        let mut sound = Observations::new();
        for (week, date) in (0u8..).zip(dates) {
            for (location, base) in LOCATIONS.into_iter().zip([90, 105]) {
                sound.insert((date, location), (base + week * 7 % 11).into());
            }
        }
        let unsound = match flaw {
            None => Vec::new(),
            Some(BadData::Unfinished) => LOCATIONS.map(|place| ((round, place), 15.0)).to_vec(),
            Some(BadData::Conflicting) => {
                let (newest, value) = sound.pop_last().unwrap();
                vec![(newest, value), (newest, value + 40.0)]
            }
        };
        Self { day: round - Days::new(6), sound, unsound }
    }

    /// As lines to add to the time series.
    pub(super) fn rows(&self) -> String {
        self.lines(|date, place, value| format!("cases,{place},{date},{value},{}\n", self.day))
    }

    pub(super) fn feed(&self) -> String {
        let rows = self.lines(|date, place, value| format!("{date},{place},{value}\n"));
        format!("date,location,value\n{rows}")
    }

    fn lines(&self, line: impl Fn(NaiveDate, &str, f64) -> String) -> String {
        let rows = self.sound.clone().into_iter().chain(self.unsound.clone());
        rows.map(|((date, place), value)| line(date, place, value)).collect()
    }
}

impl Typo {
    pub(super) fn path(self) -> &'static str {
        match self {
            Self::TasksKey | Self::TasksSyntax | Self::VanishedRound => TASKS_JSON,
            Self::AdminZone => ADMIN_JSON,
            Self::PolicyKey | Self::PolicyDeadline | Self::PolicyModel => POLICY,
            Self::ValidationsSyntax => VALIDATIONS,
            Self::MissingLocations => POPULATIONS,
        }
    }

    /// The file with the mistake in it.
    pub(super) fn spoil(self, sound: &str, round: NaiveDate) -> Change {
        let replace = |old: &str, new: &str| {
            assert!(sound.contains(old), "{} does not hold {old:?}", self.path());
            write(self.path(), sound.replacen(old, new, 1))
        };
        let exception = |entry| replace("\nrounds:\n", &format!("\nrounds:\n  {round}: {entry}\n"));
        match self {
            Self::TasksKey => {
                let (before, after) = sound.split_once("\"location\"").unwrap();
                let after =
                    after.replacen("null", "[\"US\"]", 1).replacen("optional", "optoinal", 1);
                write(self.path(), format!("{before}\"location\"{after}"))
            }
            Self::TasksSyntax => replace("\"US\"", "\"US\","),
            Self::VanishedRound => replace(&format!("\"{round}\","), ""),
            Self::AdminZone => replace("New_York", "New_Yrok"),
            Self::PolicyKey => replace("grace:", "garce:"),
            Self::PolicyDeadline => {
                let month_early = round - Days::new(31);
                exception(format!("{{ deadline: '{month_early}T23:00', reason: Holiday }}"))
            }
            Self::PolicyModel => exception("{ exclude: { a-oen: Wrong units } }".into()),
            Self::ValidationsSyntax => replace("target_end_date }", "target_end_date"),
            Self::MissingLocations => (self.path().into(), None),
        }
    }

    /// What an alert must name in order to be about this mistake.
    pub(super) fn clues(self, round: NaiveDate) -> Vec<String> {
        let file = self.path().rsplit('/').next().unwrap().to_owned();
        match self {
            Self::VanishedRound | Self::PolicyDeadline => vec![file, round.to_string()],
            Self::PolicyKey => vec![file, "garce".into()],
            Self::PolicyModel => vec![file, "a-oen".into()],
            _ => vec![file],
        }
    }
}
