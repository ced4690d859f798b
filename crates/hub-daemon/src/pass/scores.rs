//! Keeping the published scores equal to the computed ones.

use hub_core::{Hub, Result, Submission, paths};
use hub_evaluate::published_scores_with_importance;
use hub_mail::fingerprint;
use hub_rounds::LeaveOneOut;
use hub_rounds::plan::Action;

use super::proposal::SIDE_SCORES;
use super::publish::PushOutcome;
use super::sync::{Head, Mirror};
use super::{Alert, Pass};
use crate::{Done, Problem};

/// The journal's key for the last scores known to be right on the branch: a name for their inputs,
/// and the id of their folder.
const SCORED: &str = "scored";

/// The folder of the hub's state in which scores, and the site's drawings, are kept.
pub(super) const CACHE: &str = "scores";

impl Pass<'_> {
    pub(super) fn score(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
    ) -> Result<Option<PushOutcome>> {
        let (hub, submissions) = hub_rounds::pinned(&mirror.repo, head.tip)?;
        let inputs = name_inputs(&hub, &submissions)?;
        let published = |head: &Head| -> Result<String> {
            let folder = mirror.repo.object_ids(head.tip, &[paths::EVALUATION])?.remove(0);
            Ok(format!("{inputs} {}", folder.unwrap_or_default()))
        };
        let known = self.state.get(SCORED)?.unwrap_or_default();
        let mut landing = None;
        if known != published(head)? {
            let cache = self.config.hub_dir(&self.entry.name).join(CACHE);
            let ensemble = hub.conventions().own_models().ensemble.as_ref();
            let ensemble = ensemble.map(|_| LeaveOneOut::of(&hub)).transpose()?;
            let ensemble = ensemble.as_ref().map(|own| own as _);
            let mut changes =
                published_scores_with_importance(&hub, &submissions, Some(&cache), ensemble)?;
            changes.drop_unchanged(&**hub.source());
            if !changes.is_empty() {
                if known.starts_with(&format!("{inputs} ")) {
                    let files = changes.iter().map(|(path, _)| format!("{path} differs")).collect();
                    let title = "the published scores were edited, and are being restored";
                    let problem = Problem::notice("drift", title, files, self.now)
                        .with_hint("find out what changed them; only the daemon should");
                    self.raise(Alert::once(problem, &published(head)?));
                }
                let side = format!("{SIDE_SCORES}{inputs:.10}");
                landing =
                    Some(self.publish(mirror, head, (&changes, "Refresh the scores"), &side)?);
            }
        }
        match landing {
            Some(PushOutcome::Raced) => return Ok(landing),
            Some(PushOutcome::OnBranch) => self.did(Done::Scored { commit: head.tip.to_string() }),
            _ => {}
        }
        if self.draft.as_ref().is_none_or(|draft| draft.is_empty()) {
            self.state.set(SCORED, &published(head)?)?;
        }
        self.mark_done(&Action::Score, head).map(|()| landing)
    }
}

/// A name for all that the scores rest on.
fn name_inputs(hub: &Hub, submissions: &[Submission]) -> Result<String> {
    let mut inputs = vec![Some(env!("CARGO_PKG_VERSION").to_owned())];
    inputs.extend(submissions.iter().flat_map(|file| [Some(file.path.clone()), file.blob.clone()]));
    for folder in ["hub-config", paths::METADATA, paths::TARGET_DATA, "auxiliary-data"] {
        let files = hub.source().list(folder)?.into_iter();
        let read = files.filter(|file| !file.path.starts_with(paths::EVALUATION));
        inputs.extend(read.flat_map(|file| [Some(file.path), file.blob]));
    }
    let own = hub.conventions().own_data_files()?.into_iter();
    inputs.extend(own.flat_map(|file| [Some(file.path), file.blob]));
    Ok(fingerprint(inputs.into_iter().flatten()))
}
