//! A round's public text, in Markdown.

mod target;

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::{Error, Hub, ModelId, Result, Submission};
use hub_table::{ForecastReader, Locations, Observations, TimeSeries, target_labels};
use hub_wording::{ROUND_SUMMARY, Templates};
use serde_json::{Value, json};

use crate::Manifest;
use crate::manifest::Verdict;

/// A text for the public about what a round's ensemble forecasts, with the facts that it was
/// written from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RoundSummary {
    pub markdown: String,
    /// What the template was given.
    pub facts: Value,
    /// What the text goes without, such as observations that cannot be read.
    pub warnings: Vec<String>,
}

/// Summarises the hub's first ensemble in a round that is closed, or that already has one.
pub fn round_summary(hub: &Hub, round_id: &str, templates: &Templates) -> Result<RoundSummary> {
    let round = hub.calendar().round(round_id)?;
    let manifest = Manifest::load_with_current_ids(hub, round_id)?;
    let files = hub.submissions_for(round_id)?;
    let ensemble = hub.conventions().own_models().ensemble.as_ref();
    let file = files.iter().find(|file| Some(&file.model) == ensemble);
    if manifest.is_none() && file.is_none() {
        return Err(Error::new(format!("round {round_id} is not closed, and has no ensemble"))
            .with_hint(
                "if it should be, pull first; `hubctl round list` shows the closed rounds",
            ));
    }
    let mut models: BTreeSet<&ModelId> = match &manifest {
        Some(manifest) => {
            let valid = manifest.submissions.iter().filter(|e| e.verdict == Verdict::Valid);
            valid.map(|entrant| &entrant.model_id).collect()
        }
        None => files.iter().map(|file| &file.model).collect(),
    };
    models.retain(|model| {
        !hub.conventions().is_own(model) && hub.policy().withdrawn_whole(round_id, model).is_none()
    });
    let output = manifest.iter().flat_map(|m| &m.outputs).find(|o| Some(&o.model_id) == ensemble);

    let mut warnings = Vec::new();
    let is_withdrawn = |model| !hub.policy().withdrawals(round_id, model).is_empty();
    let affects_ensemble = |drift: &crate::Drift| {
        let withdraws_a_member = drift.path == hub_core::paths::POLICY
            && output.is_some_and(|output| output.members.iter().any(is_withdrawn));
        withdraws_a_member || file.is_some_and(|file| file.path == drift.path)
    };
    if crate::drift::of_round(hub, round_id)?.iter().any(affects_ensemble) {
        warnings.push(format!(
            "the ensemble is not as round {round_id} now has it; see `hubctl status`"
        ));
    }
    let mut facts = json!({
        "hub": {"name": plain(&hub.admin().name), "contact": hub.admin().contact.email,
                "repository": hub.admin().repository_url()},
        "round": {"id": round_id, "reason": round.reason,
                  "deadline": templates.language().time_in_mail(hub.calendar().local_time(round.deadline))},
        "teams": BTreeSet::from_iter(models.iter().map(|model| model.team())).len(),
        "models": models.len(),
        "members": output.map(|output| output.members.len()),
        "ensemble": file.map(|file| &file.model),
        "targets": [], "other_targets": [],
    });
    if let Some(file) = file {
        let refreshed = manifest.as_ref().map(|m| day_of_refresh(hub, m)).transpose()?.flatten();
        (facts["targets"], facts["other_targets"]) =
            targets(hub, file, refreshed, templates, &mut warnings)?;
    }
    let markdown = templates.render(ROUND_SUMMARY, &facts)? + "\n";
    Ok(RoundSummary { markdown, facts, warnings })
}

/// The facts of each target that has medians, and the names of the others.
fn targets(
    hub: &Hub,
    file: &Submission,
    refreshed: Option<NaiveDate>,
    templates: &Templates,
    warnings: &mut Vec<String>,
) -> Result<(Value, Value)> {
    let table = ForecastReader::new(hub).read(file)?;
    let freeze = hub.calendar().local_date(hub.calendar().round(&file.round_id)?.freeze);
    let observations = observations(hub, freeze, refreshed).unwrap_or_else(|error| {
        warnings.push(format!("there are no observations to compare with: {}", error.in_full()));
        Observations::default()
    });
    let context = target::Context {
        hub,
        round_id: &file.round_id,
        freeze,
        language: templates.language(),
        observations,
        locations: Locations::load(hub).unwrap_or_default(),
    };
    let labels = target_labels(&table, hub.tasks());
    let (mut shown, mut others) = (Vec::new(), Vec::new());
    for target in hub.round_config(&file.round_id)?.targets() {
        let own = table.filter(|row| labels.get(row) == Some(target.label()));
        match context.facts(target, &own)? {
            Some(facts) => shown.push(facts),
            None if own.rows() > 0 => others.push(plain(target.label())),
            None => {}
        }
    }
    Ok((shown.into(), others.into()))
}

/// The day on which a rebuild took later target data, if one did. Further rebuilds keep that data.
fn day_of_refresh(hub: &Hub, manifest: &Manifest) -> Result<Option<NaiveDate>> {
    if !manifest.refreshed_data {
        return Ok(None);
    }
    let data_of = |manifest: &Manifest| {
        let mut files = manifest.substitutions.clone();
        files.retain(|path, _| crate::substitutions::is_data(hub, path));
        files
    };
    let mut refreshed_at = manifest.closed_at;
    for revision in (1..manifest.revision).rev() {
        match Manifest::load_earlier(&**hub.source(), &manifest.round_id, revision)? {
            Some(earlier) if earlier.refreshed_data && data_of(&earlier) == data_of(manifest) => {
                refreshed_at = earlier.closed_at;
            }
            _ => break,
        }
    }
    Ok(Some(hub.calendar().local_date(refreshed_at)))
}

/// The observations that the round's baseline starts from: those that were known at the freeze,
/// with the corrections made by the day of any refresh.
fn observations(
    hub: &Hub,
    freeze: NaiveDate,
    refreshed: Option<NaiveDate>,
) -> Result<Observations> {
    let Some(series) = TimeSeries::load(hub)? else { return Ok(Observations::default()) };
    let series = series.with_shares(hub)?;
    match refreshed {
        Some(_) => series.corrected(freeze, refreshed),
        None => series.as_of(Some(freeze)),
    }
}

/// Text that Markdown shows as it is, even in a table.
fn plain(text: &str) -> String {
    let escape = |c: char| if "\\`*[]<>|#".contains(c) { format!("\\{c}") } else { c.to_string() };
    hub_core::text::one_line(text).chars().map(escape).collect()
}
