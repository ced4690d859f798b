//! An ensemble described by flags rather than by hubctl.yml.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hub_core::policy::{EnsemblePolicy, MemberRule, Members, Method, Rounding, Training};
use hub_core::{Error, Hub, ModelId, OutputType, Result, text};
use hub_table::{Mended, TableReader};

use super::rounding_parser;

#[derive(clap::Args)]
pub(super) struct Recipe {
    /// How to combine the forecasts
    #[arg(long, value_parser = method_parser())]
    method: Option<Method>,
    /// Combine this output type; may be repeated [default: all that the method suits]
    #[arg(long = "output-type", value_name = "TYPE", value_delimiter = ',')]
    output_types: Vec<OutputType>,
    /// Combine this target; may be repeated [default: all]
    #[arg(long = "target", value_name = "TARGET")]
    targets: Vec<String>,
    /// `designated`, `all`, or model ids with commas between [default: designated]
    #[arg(long, value_name = "WHO", value_parser = members)]
    members: Option<Members>,
    /// Leave out this model; may be repeated
    #[arg(long, value_name = "MODEL", value_delimiter = ',')]
    exclude: Vec<ModelId>,
    /// Leave out this location; may be repeated
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    exclude_location: Vec<String>,
    /// Leave out this horizon; may be repeated
    #[arg(long, value_name = "N", value_delimiter = ',', allow_negative_numbers = true)]
    exclude_horizon: Vec<i64>,
    /// Take at most this many models of one team
    #[arg(long, value_name = "N")]
    max_per_team: Option<usize>,
    /// Leave out tasks with fewer members than this
    #[arg(long, value_name = "N")]
    min_members: Option<usize>,
    /// A table with the columns model_id and weight
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Keep the models with a full record in recent rounds, and weight them by their skill there
    #[arg(long, conflicts_with = "weights")]
    trained: bool,
    /// How many earlier rounds to train on [default: 6]
    #[arg(long, value_name = "N", requires = "trained")]
    training_rounds: Option<usize>,
    /// The greatest share that training gives one model [default: 0.3]
    #[arg(long, value_name = "SHARE", requires = "trained")]
    max_weight: Option<f64>,
    /// The model that training scales skill to [default: the hub's baseline]
    #[arg(long, value_name = "MODEL", requires = "trained")]
    baseline: Option<ModelId>,
    /// Let training only choose the members, as FluSight's trained median does
    #[arg(long, requires = "trained")]
    unweighted: bool,
    /// Draw this many sample trajectories for each compound task [default: keep all]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// Seeds the draw of trajectories [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Make a valid submission, as a close does: clamp, normalise and settle members' differences
    #[arg(long)]
    as_published: bool,
    /// How to round counts; implies --as-published
    #[arg(long, value_parser = rounding_parser())]
    rounding: Option<Rounding>,
}

impl Recipe {
    pub(super) fn policy(
        &self,
        hub: &Hub,
        round_id: &str,
        layout: &TableReader<'_>,
    ) -> Result<EnsemblePolicy> {
        let known = hub.round_config(round_id)?.targets();
        let labels = || known.iter().map(|target| target.label());
        if let Some(unknown) = self.targets.iter().find(|name| labels().all(|label| label != *name))
        {
            let cause = format!("round {round_id} has no target {}", text::quote(unknown));
            return Err(Error::new(cause).with_hint(text::suggest(unknown, labels())));
        }
        let weights = self.weights.as_deref().map(|path| read_weights(path, *layout));
        let policy = EnsemblePolicy {
            methods: self.methods(),
            targets: self.targets.clone(),
            members: self.members.clone().unwrap_or_default(),
            max_per_team: self.max_per_team,
            min_members: self.min_members,
            exclude_locations: self.exclude_location.clone(),
            exclude_horizons: self.exclude_horizon.clone(),
            rounding: self.rounding.unwrap_or_default(),
            weights: weights.transpose()?.unwrap_or_default(),
            trained: self.trained.then(|| self.training()),
            samples: self.samples,
            seed: self.seed.unwrap_or_default(),
            ..EnsemblePolicy::new("hubctl-unpublished".parse()?)
        };
        policy.check()?;
        Ok(policy)
    }

    pub(super) fn excluded(&self) -> &[ModelId] {
        &self.exclude
    }

    pub(super) fn is_as_published(&self) -> bool {
        self.as_published || self.rounding.is_some()
    }

    fn training(&self) -> Training {
        let usual = Training::default();
        Training {
            rounds: self.training_rounds.unwrap_or(usual.rounds),
            max_weight: self.max_weight.unwrap_or(usual.max_weight),
            baseline: self.baseline.clone(),
            weighted: !self.unweighted,
            ..usual
        }
    }

    fn methods(&self) -> BTreeMap<OutputType, Method> {
        let Some(method) = self.method else { return BTreeMap::new() };
        let is_weighted = self.weights.is_some() || (self.trained && !self.unweighted);
        let is_combined = |output_type: &OutputType| match self.output_types.as_slice() {
            [] if *output_type == OutputType::Sample && is_weighted => false,
            [] => method.suits(*output_type),
            named => named.contains(output_type),
        };
        OutputType::ALL.into_iter().filter(is_combined).map(|kind| (kind, method)).collect()
    }
}

pub(crate) fn method_parser() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.map(Method::name))
        .try_map(|name| Method::ALL.into_iter().find(|m| m.name() == name).ok_or("no such method"))
}

fn members(written: &str) -> Result<Members> {
    Ok(match written {
        "designated" => Members::Rule(MemberRule::Designated),
        "all" => Members::Rule(MemberRule::All),
        ids => Members::Listed(ids.split(',').map(|id| id.trim().parse()).collect::<Result<_>>()?),
    })
}

fn read_weights(path: &Path, mut reader: TableReader<'_>) -> Result<BTreeMap<ModelId, f64>> {
    let (name, bytes) = (path.to_string_lossy(), crate::commands::init::input::read_file(path)?);
    (reader.expected, reader.numeric) = (&["model_id", "weight"], &["weight"]);
    let Mended { table, repairs } = reader.read(&name, &bytes)?;
    repairs.iter().filter_map(|repair| repair.warning(&name)).for_each(crate::output::warn);
    for ignored in table.names().filter(|heading| !["model_id", "weight"].contains(heading)) {
        crate::output::warn(format_args!(
            "{name}: the column {} is ignored",
            hub_core::text::quote(ignored)
        ));
    }
    let (models, values) = (table.require_text("model_id")?, table.numbers("weight")?);
    let mut weights = BTreeMap::new();
    for (row, &weight) in values.iter().enumerate() {
        let fault = |cause: &str, hint: &str| table.error_at(row, cause).with_hint(hint);
        let model: ModelId = (models.get(row).unwrap_or("NA").parse())
            .map_err(|error: Error| fault(error.cause(), "give each model's id in full"))?;
        if !weight.is_finite() || weight < 0.0 {
            let cause = format!("the weight of {model} is missing, negative or infinite");
            return Err(fault(&cause, "give a number, 0 or more"));
        }
        if weights.insert(model.clone(), weight).is_some() {
            return Err(fault(&format!("{model} is given twice"), "keep one row for each model"));
        }
    }
    if weights.is_empty() {
        return Err(Error::new("there are no weights")
            .in_file(name)
            .with_hint("add a row for each model"));
    }
    Ok(weights)
}
