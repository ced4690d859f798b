use hub_adopt::{Adoption, Corrections};
use hub_core::policy::{Method, Span};
use hub_core::{Error, ModelId, Result, text};
use hub_edit::Deadline;
use serde_json::json;

use super::ensemble::method_parser;
use super::init::input;
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::{self, say};

/// Take over an existing hubverse hub, by writing its hubctl.yml.
///
/// It infers the hub's conventions, deadline, ensemble and baseline, and shows its evidence. It
/// proves the ensemble by building the last six published rounds again from git history, and asks
/// where nothing reproduces them. Past rounds are left alone.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hubctl adopt --dry-run\n  hubctl adopt --deadline 'Wed 23:00'"
)]
pub(crate) struct Args {
    /// The real deadline: 17:00, or 'Wed 23:00' to correct the window's last day in tasks.json too
    #[arg(long, value_name = "WHEN", allow_hyphen_values = true, value_parser = input::parsed::<Deadline>)]
    deadline: Option<Deadline>,
    /// How long after the deadline a merged file still counts [default: 9h]
    #[arg(long, value_name = "SPAN")]
    grace: Option<Span>,
    /// The first round that hubctl runs [default: the next]
    #[arg(long, value_name = "ID")]
    manage_from: Option<String>,
    /// The hub's ensemble
    #[arg(long, value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    ensemble: Option<ModelId>,
    /// Build no ensemble
    #[arg(long, conflicts_with = "ensemble")]
    no_ensemble: bool,
    /// The ensemble's method, even if it does not reproduce what was published
    #[arg(long, value_parser = method_parser(), conflicts_with = "no_ensemble")]
    method: Option<Method>,
    /// The hub's baseline
    #[arg(long, value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    baseline: Option<ModelId>,
    /// Build no baseline
    #[arg(long, conflicts_with = "baseline")]
    no_baseline: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let mut corrections = Corrections::default();
    corrections.deadline = args.deadline;
    corrections.grace = args.grace;
    corrections.manage_from = args.manage_from;
    corrections.ensemble = if args.no_ensemble { Some(None) } else { args.ensemble.map(Some) };
    corrections.baseline = if args.no_baseline { Some(None) } else { args.baseline.map(Some) };
    corrections.method = args.method;
    let (hub, repo) = (context.hub()?, context.repo().ok());
    let adopt =
        |given: &_| hub_adopt::adopt_with_history(&hub, repo.as_ref(), given, context.now());
    let mut adoption = adopt(&corrections)?;
    if let Some(method) = ask_for_method(context, &adoption)? {
        corrections.method = Some(method);
        adoption = adopt(&corrections)?;
    }
    let Adoption { findings, replay, edit, .. } = adoption;
    let questions = findings.iter().filter_map(|f| Some((f.key, f.question.as_deref()?)));
    if !context.json {
        findings.iter().for_each(|finding| say!("{}", finding.to_yaml()));
        replay.iter().for_each(|replay| say!("{replay}\n"));
        for (key, question) in questions.clone() {
            say!("Question about `{key}`: {}", text::one_line(question));
        }
    }
    let questions =
        Vec::from_iter(questions.map(|(key, asked)| json!({"key": key, "question": asked})));
    let details = json!({"findings": findings, "replay": replay, "questions": questions});
    input::finish(context, &args.edit, edit, "Run the hub with hubctl", details)
}

/// On a terminal, asks how to build an ensemble that nothing reproduces.
fn ask_for_method(context: &Context, adoption: &Adoption) -> Result<Option<Method>> {
    let is_open = adoption.findings.iter().any(|f| f.key == "ensembles" && f.value.is_null());
    let Some(replay) = adoption.replay.as_ref().filter(|_| is_open && input::can_ask(context))
    else {
        return Ok(None);
    };
    replay.to_string().lines().for_each(output::note);
    let names = Method::ALL.map(Method::name).join(", ");
    let question = format!(
        "Nothing reproduces {}. Build it anyway, by {names}, or not at all",
        replay.model_id
    );
    input::ask(&question, "no", |typed| match Method::ALL.into_iter().find(|m| m.name() == typed) {
        None if typed != "no" => Err(Error::new(format!("type one of {names}, or no"))),
        method => Ok(method),
    })
}
