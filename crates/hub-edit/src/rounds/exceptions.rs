//! One round's own deadline, skip, admissions and exclusions.

use chrono::{DateTime, NaiveDateTime, Utc};
use hub_core::calendar::latest_instant;
use hub_core::{Error, Hub, ModelId, Result, Round, Source, Submission, text};
use hub_validate::{Validator, check_deadline, check_entrant};
use serde_json::json;

use crate::Edit;
use crate::edit::refusal;

/// Moves one round's deadline to a time local to the hub.
pub fn extend(
    hub: &Hub,
    round_id: &str,
    to: NaiveDateTime,
    reason: &str,
    now: DateTime<Utc>,
) -> Result<Edit> {
    let (round, calendar) = (unclosed(hub, round_id)?, hub.calendar());
    let deadline = latest_instant(calendar.zone(), to);
    let (new, old) = (calendar.describe(deadline), calendar.describe(round.deadline));
    if round.is_skipped {
        return Err(Error::new(format!("round {round_id} is skipped"))
            .with_hint(format!("hold it again first: `hubctl round skip {round_id} --undo`")));
    }
    check_deadline(hub, round, deadline)?;
    let written = to.format("%FT%T").to_string();
    let written = written.strip_suffix(":00").unwrap_or(&written);
    let mut edit = Edit::of_policy(
        hub,
        &[
            (&["rounds", round_id, "deadline"], Some(written.into())),
            (&["rounds", round_id, "reason"], Some(stated(reason)?.into())),
        ],
    )?;
    if deadline < round.deadline {
        edit.warnings.push(format!("{new} is earlier than the deadline was, {old}"));
    }
    if deadline < now {
        edit.warnings.push(format!("{new} has already passed"));
    }
    if to.date() > calendar.local_date(round.usual_deadline)
        && let Some(workflow) = workflow_with_r_checks(hub)?
    {
        edit.warnings.push(format!(
            "{workflow} runs hubValidations, which goes by tasks.json and will fail files after \
             {}; merge them regardless, or replace it with `hubctl github workflows`",
            calendar.local_date(round.usual_deadline)
        ));
    }
    Ok(edit)
}

/// A workflow that holds submissions to the window in tasks.json, if the hub has one.
fn workflow_with_r_checks(hub: &Hub) -> Result<Option<String>> {
    let mut found = Vec::new();
    for entry in hub.source().list(".github/workflows")? {
        let bytes = hub.source().read(&entry.path).ok().flatten().unwrap_or_default();
        let written = text::decode(&bytes).0.to_lowercase();
        let lines = written.lines().filter(|line| !line.trim_start().starts_with('#'));
        let steps = String::from_iter(lines).replace(' ', "");
        let has = |words: &[&str]| words.iter().any(|word| steps.contains(word));
        if (entry.path.ends_with(".yml") || entry.path.ends_with(".yaml"))
            && has(&["hubvalidations", "hubverse-actions/validate-submission"])
        {
            let is_lenient = has(&["window_check=true", "window_check:true"]);
            let is_gate = has(&["validate_pr", "validate_submission", "validate-submission"]);
            found.push((is_gate, !is_lenient, entry.path));
        }
    }
    // Others only install the package, or check target data.
    Ok(found.into_iter().max().filter(|(_, is_strict, _)| *is_strict).map(|(.., path)| path))
}

/// Skips a round for a reason or, with none, holds it again.
pub fn skip(hub: &Hub, round_id: &str, reason: Option<&str>) -> Result<Edit> {
    let round = unclosed(hub, round_id)?;
    if reason.is_none() && !round.is_skipped {
        return Ok(Edit::default());
    }
    let reason = reason.map(stated).transpose()?;
    let mut edit = Edit::of_policy(
        hub,
        &[
            (&["rounds", round_id, "skipped"], reason.as_ref().map(|_| true.into())),
            (&["rounds", round_id, "reason"], reason.clone().map(Into::into)),
        ],
    )?;
    if let (Some(_), files @ 1..) = (reason, hub.submissions_for(round_id)?.len()) {
        let files = text::count(files, "file");
        edit.warnings.push(format!("the round has {files}, from which no ensemble will be built"));
    }
    Ok(edit)
}

/// Counts a model's file as `commit` holds it, however late it came. `at_commit` is that commit's
/// files. An exclusion of the model from the round is lifted.
pub fn admit(
    hub: &Hub,
    round_id: &str,
    model: &ModelId,
    reason: &str,
    commit: &str,
    at_commit: std::sync::Arc<dyn Source>,
) -> Result<Edit> {
    hub.calendar().round(round_id)?;
    let then = Hub::with_policy(at_commit, hub.policy().clone())?;
    let is_theirs = |submission: &Submission| submission.model == *model;
    let file = then.submissions_for(round_id)?.into_iter().find(is_theirs).ok_or_else(|| {
        Error::new(format!("commit {commit:.10} has no file of {model} for round {round_id}"))
            .with_hint(
                "commit the file or merge it into this branch, or name another commit with --at",
            )
    })?;
    if let Some(failure) = Validator::new(&then).validity(&file.path, None).failures().next() {
        return Err(refusal(&format!("it fails {}", failure.name), failure).in_file(file.path));
    }
    let mut admission = json!({"reason": stated(reason)?, "commit": commit});
    // The blob outlives the commit, should a squash or a rebase replace that.
    if let Some(blob) = &file.blob {
        admission["blob"] = blob.as_str().into();
    }
    let mut edit = Edit::of_policy(
        hub,
        &[
            (&["rounds", round_id, "admit", model.as_str()], Some(admission)),
            (&["rounds", round_id, "exclude", model.as_str()], None),
        ],
    )?;
    if hub.source().read(&file.path)? != then.source().read(&file.path)? {
        edit.warnings
            .push(format!("{} differs from the commit's, which is what counts", file.path));
    }
    Ok(edit)
}

/// Leaves a model out of a round's ensembles for a reason or, with none, lets it back in.
pub fn exclude(hub: &Hub, round_id: &str, model: &ModelId, reason: Option<&str>) -> Result<Edit> {
    // A mistyped exclusion can be undone.
    let is_listed =
        hub.policy().rounds.get(round_id).is_some_and(|e| e.exclude.contains_key(model));
    if reason.is_some() || !is_listed {
        hub.calendar().round(round_id)?;
        check_entrant(hub, round_id, model)?;
    }
    let reason = reason.map(stated).transpose()?.map(Into::into);
    Edit::of_policy(hub, &[(&["rounds", round_id, "exclude", model.as_str()], reason)])
}

fn unclosed<'a>(hub: &'a Hub, round_id: &str) -> Result<&'a Round> {
    let round = hub.calendar().round(round_id)?;
    if hub.is_closed(round_id) {
        return Err(Error::new(format!("round {round_id} is closed")).with_hint(
            "to count a late file, use `hubctl round admit` and then `hubctl round rebuild`",
        ));
    }
    Ok(round)
}

pub(super) fn stated(reason: &str) -> Result<String> {
    match text::one_line(reason).trim() {
        "" => Err(Error::new("the reason is empty").with_hint("say why; the teams will read it")),
        reason => Ok(reason.to_owned()),
    }
}
