//! `hubctl evaluate`.

pub(super) mod filters;
pub(super) mod inputs;
mod leaderboard;
pub(super) mod unscored;

use hub_core::policy::Scale;
use hub_core::{Error, Hub, ModelId, OutputType, Result, Submission, text};
use hub_evaluate::{Reason, Scorer, Scores, Settings};
use hub_table::Table;
use serde_json::json;

use self::filters::Filters;
use self::inputs::{Forecasts, Inputs};
use super::target::files::Destination;
use super::target::has_fault;
use crate::context::Context;
use crate::{Outcome, output};

/// Score forecasts against what was observed, and rank the models.
///
/// Every file that can be read is scored, whether or not it passes today's checks. The forecasts
/// that go unscored are counted, with the reason.
#[derive(clap::Args, Default)]
#[command(after_help = "Examples:\n  hubctl evaluate\n  \
    hubctl evaluate --season 2025-26 --scale log --by model_id,target,horizon --out scores.csv\n  \
    hubctl evaluate --output-type pmf --per-task --out scores.parquet")]
pub(crate) struct Args {
    /// quantile, sample, pmf, cdf, median or mean [default: the first of these that the files hold]
    #[arg(long, value_name = "TYPE", value_parser = output_type)]
    output_type: Option<OutputType>,
    /// Group by any of model_id, season, round_id, target and the task ids [default: model_id,target]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    /// Give each forecast's scores, not their means
    #[arg(long, conflicts_with = "by")]
    per_task: bool,
    /// The scale on which to compare numbers [default: hubctl.yml's, or natural]
    #[arg(long)]
    scale: Option<ScaleName>,
    /// The model to scale relative skill to [default: the hub's baseline]
    #[arg(long, value_name = "MODEL")]
    baseline: Option<ModelId>,
    /// The central intervals whose coverage to give, in percent [default: 50,95]
    #[arg(long, value_name = "PERCENTS", value_delimiter = ',', value_parser = percent)]
    coverage: Vec<f64>,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    destination: Destination,
    /// Print every score as CSV, not a leaderboard
    #[arg(long, conflicts_with = "out")]
    csv: bool,
    #[command(flatten)]
    filters: Filters,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum ScaleName {
    /// As they are
    Natural,
    /// ln(x + 1)
    Log,
}

const PREFERRED_TYPES: [OutputType; 6] = {
    use OutputType::{Cdf, Mean, Median, Pmf, Quantile, Sample};
    [Quantile, Sample, Pmf, Cdf, Median, Mean]
};

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let Forecasts { hub, submissions, misnamed } = args.inputs.forecasts(context)?;
    let candidates = args.output_type.map_or_else(|| args.filters.output_types(&hub), |t| vec![t]);
    let first = candidates.first().copied().unwrap_or(OutputType::Quantile);
    let mut settings = args.settings(&hub, &submissions, first)?;
    let oracle = args.inputs.oracle(&hub)?;
    let by = args.columns();
    // A mistyped column or extension is refused before the work, not after it.
    Scorer::new(&hub, &oracle, settings.clone())?.score(&[]).summarize(first, &by)?;
    args.destination.check_format()?;

    // Skill is relative to the whole field, so where it is shown the others are dropped afterwards.
    let mut scored = submissions.clone();
    if args.per_task || !by.contains(&"model_id") {
        scored.retain(|submission| args.filters.keeps_model(submission.model.as_str()));
    }
    let score = |settings: &Settings| {
        Scorer::new(&hub, &oracle, settings.clone()).map(|scorer| scorer.score(&scored))
    };
    let (mut output_type, mut scores) = (first, score(&settings)?);
    if candidates.len() > 1 && !args.holds(&scores, first)? {
        for other in candidates.iter().copied().skip(1) {
            let Ok(its_settings) = args.settings(&hub, &submissions, other) else { continue };
            let its_scores = score(&its_settings)?;
            if args.holds(&its_scores, other)? {
                (output_type, settings, scores) = (other, its_settings, its_scores);
                break;
            }
        }
    }
    let table = args.table(&scores, output_type)?;
    let mut unscored = scores.unscored();
    unscored.retain(|entry| args.filters.keeps_model(entry.model.as_str()));
    let mut mended = scores.mended().to_vec();
    mended.retain(|file| args.filters.keeps_model(file.model.as_str()));
    let unread = [scores.unread(), &misnamed].concat();

    if context.json || args.destination.out.is_some() || args.csv || args.per_task {
        let describe =
            |e: &Error| json!({"file": e.file(), "line": e.line(), "message": e.cause()});
        let details = json!({
            "output_type": output_type,
            "scale": settings.scale,
            "baseline": settings.baseline,
            "data_as_of": oracle.version(),
            "unscored": unscored,
            "mended": mended,
            "doubts": oracle.doubts(),
            "unread": Vec::from_iter(unread.iter().map(describe)),
        });
        args.destination.give(context, &table, &hub.tasks().column_types, details)?;
    } else {
        leaderboard::show(&table, &by, output_type, &settings, oracle.version());
    }
    unscored::report_mended(&mended);
    unscored::report(&hub, &unscored, &unread);
    let is_fault = |reason: Reason| reason == Reason::SetAside || reason.is_malformed();
    let met_fault = unscored.iter().any(|entry| is_fault(entry.reason))
        || (unscored.is_empty() && !unread.is_empty())
        || (oracle.is_empty() && has_fault(oracle.doubts()));
    Ok(if table.rows() == 0 && met_fault { Outcome::Failed } else { Outcome::Fine })
}

impl Args {
    /// The arguments of `hubctl evaluate --pinned`.
    pub(super) fn pinned() -> Self {
        Self { inputs: Inputs::pinned(), ..Self::default() }
    }

    fn settings(
        &self,
        hub: &Hub,
        submissions: &[Submission],
        output_type: OutputType,
    ) -> Result<Settings> {
        let mut settings = Settings::of(hub);
        settings.output_types = vec![output_type];
        settings.filters = self.filters.resolve(hub, submissions)?;
        let has_scale = !matches!(output_type, OutputType::Pmf | OutputType::Cdf);
        settings.scale = match self.scale {
            Some(ScaleName::Log) if !has_scale => {
                return Err(Error::new(format!("a {output_type} has no log scale"))
                    .with_hint("leave out --scale"));
            }
            Some(ScaleName::Log) => Scale::Log,
            None if has_scale => settings.scale,
            _ => Scale::Natural,
        };
        if let Some(baseline) = &self.baseline {
            filters::check_model(baseline, submissions)?;
            settings.baseline = Some(baseline.clone());
        }
        if !self.coverage.is_empty() {
            settings.coverage.clone_from(&self.coverage);
        }
        Ok(settings)
    }

    /// Whether the chosen models have any forecast of the output type, scored or not.
    fn holds(&self, scores: &Scores, output_type: OutputType) -> Result<bool> {
        let scored = scores.summarize(output_type, &["model_id"])?;
        let mut unscored = scores.unscored();
        unscored.retain(|entry| entry.reason != Reason::UnknownOutputType);
        let ids = scored.require_text("model_id")?;
        let models = (0..scored.rows()).filter_map(|row| ids.get(row));
        let mut models = models.chain(unscored.iter().map(|entry| entry.model.as_str()));
        Ok(models.any(|id| self.filters.keeps_model(id)))
    }

    fn table(&self, scores: &Scores, output_type: OutputType) -> Result<Table> {
        if scores.output_types().is_empty() {
            output::warn(format_args!("no {output_type} forecast was scored"));
        }
        if self.per_task {
            return Ok(scores.per_task(output_type));
        }
        let by = self.columns();
        if !by.contains(&"target") && scores.summarize(output_type, &["target"])?.rows() > 1 {
            output::warn(
                "these means mix targets; add target to --by, or choose one with --target",
            );
        }
        let table = scores.summarize(output_type, &by)?;
        let model = |row| table.text("model_id")?.get(row);
        Ok(table.filter(|row| model(row).is_none_or(|id| self.filters.keeps_model(id))))
    }

    fn columns(&self) -> Vec<&str> {
        let mut columns = Vec::new();
        for name in self.by.iter().map(|name| name.trim()) {
            columns.extend((!columns.contains(&name)).then_some(name));
        }
        if columns.is_empty() { vec!["model_id", "target"] } else { columns }
    }
}

fn output_type(written: &str) -> Result<OutputType, String> {
    written.parse().map_err(|_| text::suggest(written, PREFERRED_TYPES.map(OutputType::name)))
}

fn percent(written: &str) -> Result<f64, &'static str> {
    let percent = written.trim().trim_end_matches('%').parse().ok();
    percent
        .filter(|percent| (1.0..=100.0).contains(percent))
        .ok_or("give a percentage from 1 to 100, like 90")
}
