//! Which forecasts to score.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Error, Hub, ModelId, ModelTask, OutputType, Result, Submission, text};
use hub_table::{Locations, parse_number};

use super::PREFERRED_TYPES;
use crate::commands::target::pair;
use crate::output;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Filters")]
pub(crate) struct Filters {
    /// Only these seasons, like 2025-26
    #[arg(long, value_name = "SEASONS", value_delimiter = ',')]
    season: Vec<String>,
    /// Only these rounds
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    round: Vec<String>,
    /// Only these targets
    #[arg(long, value_name = "TARGETS", value_delimiter = ',')]
    target: Vec<String>,
    /// Only these locations, by code, abbreviation or name
    #[arg(long, value_name = "LOCATIONS", value_delimiter = ',')]
    location: Vec<String>,
    /// Only these horizons
    #[arg(long, value_name = "HORIZONS", value_delimiter = ',', allow_hyphen_values = true)]
    horizon: Vec<String>,
    /// Only these scenarios, which are otherwise scored only if hubctl.yml names them
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    scenario: Vec<String>,
    /// Only this value of any task id; may be repeated
    #[arg(long = "where", value_name = "TASK_ID=VALUE", value_parser = pair)]
    others: Vec<(String, String)>,
    /// Show only these models; their skill is still relative to all the others
    #[arg(long, value_name = "MODELS", value_delimiter = ',')]
    model: Vec<ModelId>,
}

impl Filters {
    /// The values to keep by column, spelled as the hub spells them.
    pub(crate) fn resolve(
        &self,
        hub: &Hub,
        submissions: &[Submission],
    ) -> Result<BTreeMap<String, Vec<String>>> {
        self.model.iter().try_for_each(|model| check_model(model, submissions))?;
        let flags = [
            ("season", &self.season),
            ("round_id", &self.round),
            ("target", &self.target),
            (hub.conventions().location_column(), &self.location),
            (hub.conventions().horizon_column(), &self.horizon),
            ("scenario_id", &self.scenario),
        ];
        let flags =
            flags.into_iter().flat_map(|(column, values)| values.iter().map(move |v| (column, v)));
        let mut filters = BTreeMap::<String, Vec<String>>::new();
        for (column, value) in
            flags.chain(self.others.iter().map(|(column, value)| (&**column, value)))
        {
            let value = spelling(hub, submissions, column, value.trim())?;
            filters.entry(column.to_owned()).or_default().push(value);
        }
        Ok(filters)
    }

    pub(crate) fn keeps_model(&self, id: &str) -> bool {
        self.model.is_empty() || self.model.iter().any(|model| model.as_str() == id)
    }

    /// The output types that the hub takes for the chosen targets, the most telling first.
    pub(crate) fn output_types(&self, hub: &Hub) -> Vec<OutputType> {
        let is_chosen = |task: &&ModelTask| {
            let mut labels = task.targets.iter().map(|target| target.label());
            self.target.is_empty() || labels.any(|label| self.target.iter().any(|t| t == label))
        };
        let is_taken = |wanted: &OutputType| {
            hub.tasks().model_tasks().filter(is_chosen).any(|task| task.output(*wanted).is_some())
        };
        PREFERRED_TYPES.into_iter().filter(is_taken).collect()
    }
}

pub(crate) fn check_model(model: &ModelId, submissions: &[Submission]) -> Result<()> {
    let models: BTreeSet<&str> = submissions.iter().map(|file| file.model.as_str()).collect();
    if models.contains(model.as_str()) {
        return Ok(());
    }
    Err(Error::new(format!("{model} has submitted nothing"))
        .with_hint(text::suggest(model.as_str(), models)))
}

fn spelling(hub: &Hub, submissions: &[Submission], column: &str, typed: &str) -> Result<String> {
    let listed_rounds = hub.calendar().rounds().iter();
    let submitted = submissions.iter().map(|submission| &submission.round_id);
    let known: BTreeSet<String> = match column {
        "round_id" => listed_rounds.map(|round| &round.id).chain(submitted).cloned().collect(),
        "season" => {
            let dates = submitted.filter_map(|id| text::iso_date(id));
            dates
                .chain(listed_rounds.map(|round| round.date))
                .map(|date| hub.conventions().seasons().label(date))
                .collect()
        }
        "target" => hub.tasks().targets().iter().map(|target| target.label().into()).collect(),
        task_id => hub.tasks().values_of(task_id).into_iter().map(Into::into).collect(),
    };
    let is_same = |value: &str| {
        value.eq_ignore_ascii_case(typed)
            || parse_number(typed).is_some_and(|n| parse_number(value) == Some(n))
    };
    if let Some(value) = known.get(typed).or_else(|| known.iter().find(|value| is_same(value))) {
        return Ok(value.clone());
    }
    if column == hub.conventions().location_column() {
        let mut locations = Locations::load(hub)?.0.into_iter();
        let named =
            locations.find(|l| l.abbreviation.iter().chain(&l.name).any(|name| is_same(name)));
        if let Some(location) = named {
            return Ok(location.code);
        }
    }
    let (shown, hint) =
        (text::quote(typed), text::suggest(typed, known.iter().map(String::as_str)));
    if matches!(column, "round_id" | "season") {
        return Err(Error::new(format!("this hub has no {column} {shown}")).with_hint(hint));
    }
    // An old season's files may hold a value that tasks.json has dropped.
    if !known.is_empty() {
        output::warn(format_args!("tasks.json lists no {column} {shown}; {hint}"));
    }
    Ok(typed.to_owned())
}
