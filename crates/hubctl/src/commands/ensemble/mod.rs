//! `hubctl ensemble`: combine a round's forecasts, and commit nothing.

mod delivery;
mod members;
mod recipe;

use std::collections::BTreeMap;

use hub_core::policy::EnsemblePolicy;
use hub_core::{Error, Hub, ModelId, Result, paths, text};

pub(super) use self::delivery::{Delivery, rounding_parser};
use self::members::Candidates;
use self::recipe::Recipe;
pub(super) use self::recipe::method_parser;
use super::init::input::TableArgs;
use crate::Outcome;
use crate::context::Context;
use crate::output;

/// Combine a round's forecasts into an ensemble
///
/// With --method, it combines the designated models' files as they stand in the folder, with no
/// rounding or clamping. With --preview, it builds an ensemble of hubctl.yml as a close would now.
/// Whatever is left out is named on standard error. Nothing is committed.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("what").required(true).args(["method", "preview"]),
    after_help = "Examples:
  hubctl ensemble --round 2026-01-10 --method median --output-type quantile
  hubctl ensemble --round 2026-01-10 --method linear-pool --weights weights.csv --out pool.parquet
  hubctl ensemble --round 2026-01-10 --method mean --trained --output-type quantile
  hubctl ensemble --round 2026-01-10 --preview"
)]
pub(crate) struct Args {
    /// The round to combine
    #[arg(long, value_name = "ID")]
    round: String,
    /// Build this ensemble of hubctl.yml, or its only one, as a close would
    #[arg(long, value_name = "MODEL", num_args = 0..=1, conflicts_with = "Recipe")]
    preview: Option<Option<String>>,
    #[command(flatten)]
    recipe: Recipe,
    #[command(flatten)]
    weights_table: TableArgs,
    #[command(flatten)]
    delivery: Delivery,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let round = &args.round;
    hub.round_config(round)?;
    args.delivery.check()?;
    let policy = match &args.preview {
        Some(model) => configured(&hub, model.as_deref())?.clone(),
        None => args.recipe.policy(&hub, round, &args.weights_table.reader())?,
    };
    let is_preview = args.preview.is_some();
    let candidates = Candidates::read(&hub, round, &policy, args.recipe.excluded(), is_preview)?;
    let (members, refusals) = candidates.members(&hub, round, &policy);
    let mut built = if is_preview || args.recipe.is_as_published() {
        hub_ensemble::build_ensemble(&hub, round, &policy, &members)?
    } else {
        hub_ensemble::combine(&hub, round, &policy, &members)?
    };
    let dismissed = by_reason(&built.left_out);
    built.notes.splice(..0, candidates.warnings().iter().cloned().chain(dismissed));
    if !context.json {
        let mut unreported = refusals.clone();
        unreported.retain(|model, _| !candidates.has_warned_of(model));
        by_reason(&unreported).iter().for_each(output::note);
    }
    built.left_out.extend(refusals);

    let nothing = || {
        let reasons = built.left_out.iter().map(|(model, why)| format!("{model}: {why}"));
        let hint = match text::list_some(&reasons.collect::<Vec<_>>(), 3) {
            none if none.is_empty() => "no model has a file for this round".to_owned(),
            some => format!("see why each model is out ({some})"),
        };
        Error::new(format!("there is nothing to combine for round {round}")).with_hint(hint)
    };
    args.delivery.deliver(context, &hub, &built, nothing)?;
    Ok(Outcome::Fine)
}

/// One line for all the models that are left out for one reason.
fn by_reason(left_out: &BTreeMap<ModelId, String>) -> Vec<String> {
    let mut models: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    left_out.iter().for_each(|(model, why)| models.entry(why).or_default().push(model.as_str()));
    let line = |(why, models): (&str, Vec<&str>)| match models.as_slice() {
        [model] => format!("{model} is left out: {why}"),
        _ => format!("each of {} is left out: {why}", models.join(", ")),
    };
    models.into_iter().map(line).collect()
}

fn configured<'a>(hub: &'a Hub, model: Option<&str>) -> Result<&'a EnsemblePolicy> {
    let ensembles = &hub.policy().ensembles;
    let ids = || ensembles.iter().map(|ensemble| ensemble.model_id.as_str());
    let (cause, hint): (String, String) = match (model, ensembles.as_slice()) {
        (_, []) => ("no ensemble is configured".into(), "add `ensembles`, or use --method".into()),
        (None, [only]) => return Ok(only),
        (None, _) => (
            "several ensembles are configured".into(),
            format!("name one after --preview: {}", ids().collect::<Vec<_>>().join(", ")),
        ),
        (Some(model), _) => match ids().position(|id| id == model) {
            Some(at) => return Ok(&ensembles[at]),
            None => (
                format!("there is no ensemble {}", text::quote(model)),
                text::suggest(model, ids()),
            ),
        },
    };
    Err(Error::new(cause).in_file(paths::POLICY).with_hint(hint))
}
