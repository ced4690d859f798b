//! A configuration that allows what the older files hold.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Days, NaiveDate, TimeDelta};
use hub_core::{Changes, Error, Folder, OutputType, Result, Source, paths, text};
use hub_edit::Edit;
use hub_edit::internal::{part, spell_out};
use hub_scaffold::{Blueprint, SCHEMAS, Template, usual_levels};
use hub_table::{Locations, Table};
use serde_json::{Map, Value, json};

use super::Departures;
use super::layout::LegacyModel;
use super::rows::ALL_AGES;
use super::survey::{Contents, Survey};

/// The last schema with optional quantile levels. Under a later one, levels 0 and 1 would have to
/// be dropped from the files that give them, or demanded of those that do not.
const SCHEMA_VERSION: &str = "v3.0.1";
const LEGACY_LOCATIONS: &str = "data-locations/locations.csv";

/// One round's rows, by the folder of each model that has any.
type RoundContents<'a> = BTreeMap<&'a str, Vec<&'a Contents>>;

pub(super) fn hub(
    source: &Folder,
    models: &[(&LegacyModel, &[Survey])],
    name: &str,
    contact_email: &str,
    departures: &mut Departures,
) -> Result<Edit> {
    let mut rounds = BTreeMap::<NaiveDate, RoundContents<'_>>::new();
    for (model, surveys) in models {
        for (round, contents) in surveys.iter().flat_map(|survey| &survey.rounds) {
            rounds.entry(*round).or_default().entry(&model.folder).or_default().push(contents);
        }
    }
    let Some(last) = rounds.keys().next_back() else {
        let first = std::mem::take(departures).into_list().into_iter().find(|found| found.is_loss);
        return Err(match first {
            Some(found) => {
                let error = Error::new(format!("no file could be converted; {}", found.message));
                let error = error.in_file(found.path).with_hint("mend that, and import again");
                found.line.into_iter().fold(error, Error::at_line)
            }
            None => Error::new("no file could be converted").with_hint(
                "check that this is a Scenario Modeling Hub repository in the older format",
            ),
        });
    };
    // Every imported round is history, so hubctl's own begin after them.
    let mut blueprint =
        Blueprint::new(Template::Scenario, name, contact_email, *last + Days::new(1), 1);
    let locations = source.read(LEGACY_LOCATIONS)?;
    blueprint.locations =
        locations.map(|bytes| Locations::parse(LEGACY_LOCATIONS, &bytes)).transpose()?;

    let all = Vec::from_iter(rounds.values().flat_map(BTreeMap::values).flatten().copied());
    let has_ages =
        union(&all, |contents| &contents.age_groups).iter().any(|ages| *ages != ALL_AGES);
    let (opens, due) = blueprint.window();
    let round = |(date, contents): (&NaiveDate, &RoundContents<'_>)| {
        json!({
            "round_id_from_variable": true,
            "round_id": "origin_date",
            "model_tasks": model_tasks(*date, contents, has_ages, departures),
            "submissions_due": {"start": *date + TimeDelta::days(opens), "end": *date + TimeDelta::days(due)},
        })
    };
    let tasks = json!({
        "schema_version": format!("{SCHEMAS}/{SCHEMA_VERSION}/tasks-schema.json"),
        "rounds": Vec::from_iter(rounds.iter().map(round)),
    });
    let mut given = Changes::default();
    given.write(paths::TASKS, hub_edit::internal::pretty_json(&tasks));
    given.write(paths::METADATA_SCHEMA, part("parts/imported-metadata-schema.json"));
    given.write("auxiliary-data/scenarios.csv", scenario_names(&all));
    blueprint.build_with(given, SCHEMA_VERSION)
}

/// One model task for each set of output types that some targets share.
fn model_tasks(
    date: NaiveDate,
    round: &RoundContents<'_>,
    has_ages: bool,
    departures: &mut Departures,
) -> Vec<Value> {
    let all = Vec::from_iter(round.values().flatten().copied());
    let optional = |values: Value| json!({"required": null, "optional": values});
    let horizons =
        union(&all, |contents| &contents.horizons).into_iter().flat_map(str::parse::<i64>);
    let mut task_ids = json!({
        "origin_date": {"required": [date], "optional": null},
        "scenario_id": scenario_ids(round, departures),
        "target": null,
        "horizon": optional(json!(BTreeSet::from_iter(horizons))),
        "location": optional(json!(union(&all, |contents| &contents.locations))),
        "target_end_date": optional(json!(union(&all, |contents| &contents.end_dates))),
    });
    if has_ages {
        task_ids["age_group"] = optional(json!(union(&all, |contents| &contents.age_groups)));
    }
    let outputs = || all.iter().flat_map(|contents| &contents.outputs);
    let mut model_tasks = Vec::new();
    for is_proportion in [false, true] {
        let outputs = outputs().filter(|(target, _)| target.starts_with("prop ") == is_proportion);
        let targets = BTreeSet::from_iter(outputs.clone().map(|(target, _)| target));
        if targets.is_empty() {
            continue;
        }
        let types = BTreeSet::from_iter(outputs.flat_map(|(_, types)| types));
        let mut task_ids = task_ids.clone();
        task_ids["target"] = optional(json!(targets));
        let output_types = types.iter().map(|kind| (kind.to_string(), output(**kind, &all)));
        let metadata = targets.iter().map(|id| target(id, is_proportion));
        model_tasks.push(json!({
            "task_ids": task_ids,
            "output_type": Map::from_iter(output_types),
            "target_metadata": Vec::from_iter(metadata),
        }));
    }
    model_tasks
}

/// A scenario is required if every model gave it.
fn scenario_ids(round: &RoundContents<'_>, departures: &mut Departures) -> Value {
    let given = Vec::from_iter(round.iter().map(|(folder, parts)| {
        (folder, BTreeSet::from_iter(parts.iter().flat_map(|contents| contents.scenarios.keys())))
    }));
    let all = BTreeSet::from_iter(given.iter().flat_map(|(_, ids)| ids.iter().copied()));
    let mut optional = BTreeSet::new();
    for (folder, ids) in &given {
        for id in all.difference(ids) {
            optional.insert(*id);
            departures
                .note(folder, "missing_scenario", None, || format!("it has no rows for {id}"));
        }
    }
    let [required, optional] =
        [&all - &optional, optional].map(|ids| Some(ids).filter(|ids| !ids.is_empty()));
    json!({"required": required, "optional": optional})
}

fn output(output_type: OutputType, all: &[&Contents]) -> Value {
    let mut output = match output_type {
        OutputType::Quantile => {
            let extra = union(all, |contents| &contents.extra_levels)
                .into_iter()
                .flat_map(str::parse::<f64>);
            let extra = Some(Vec::from_iter(extra)).filter(|extra| !extra.is_empty());
            json!({"output_type_id": {"required": usual_levels(), "optional": extra}})
        }
        OutputType::Sample => {
            let counts =
                all.iter().map(|contents| contents.samples.len()).filter(|count| *count > 0);
            // The older format numbers samples across a whole file, and those numbers are kept.
            json!({"output_type_id_params": {
                "is_required": false,
                "type": "integer",
                "min_samples_per_task": counts.clone().min(),
                "max_samples_per_task": counts.max(),
                "compound_taskid_set": ["origin_date"],
            }})
        }
        _ => json!({"output_type_id": {"required": null, "optional": ["NA"]}}),
    };
    output["value"] = json!({"type": "double", "minimum": 0});
    output
}

fn target(id: &str, is_proportion: bool) -> Value {
    json!({
        "target_id": id,
        "target_name": spell_out(id),
        "target_units": if is_proportion { "proportion" } else { "count" },
        "target_keys": {"target": id},
        "target_type": "continuous",
        "is_step_ahead": true,
        "time_unit": "week",
    })
}

fn scenario_names(all: &[&Contents]) -> Vec<u8> {
    let pairs = all.iter().flat_map(|contents| &contents.scenarios);
    let pairs = BTreeSet::from_iter(pairs.map(|(id, name)| (id, text::one_line(name))));
    Table::default()
        .with_text("scenario_id", pairs.iter().map(|(id, _)| Some(id)).collect())
        .with_text("scenario_name", pairs.iter().map(|(_, name)| Some(name)).collect())
        .to_report_csv()
}

fn union<'a>(
    all: &[&'a Contents],
    values: impl Fn(&'a Contents) -> &'a BTreeSet<String>,
) -> BTreeSet<&'a str> {
    all.iter().flat_map(|contents| values(contents)).map(String::as_str).collect()
}
