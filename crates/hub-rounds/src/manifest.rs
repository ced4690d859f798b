//! The record of a closed round: every input, every verdict and every output.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use hub_core::{
    Doubt, Error, Hub, ModelId, Owner, Policy, Renames, Result, Source, document, paths, text,
};
use hub_repo::Substitutions;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Evidence;

pub(crate) const FORMAT_VERSION: u32 = 1;
pub(crate) const HUBCTL_VERSION: &str = env!("CARGO_PKG_VERSION");

/// The record of a close: the commit and settings that it used, the verdict on each submission, and
/// what it published. It is enough to build the round again and compare the bytes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    pub format_version: u32,
    pub hubctl_version: String,
    pub round_id: String,
    /// 1 for the close, and one more for each rebuild.
    pub revision: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rebuild_reason: Option<String>,
    pub closed_at: DateTime<Utc>,
    pub deadline: DateTime<Utc>,
    pub freeze: DateTime<Utc>,
    pub frozen_commit: String,
    /// Whether an admin named the frozen commit, rather than the calendar.
    pub frozen_by_hand: bool,
    /// Why that commit is the one. The first release recorded none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Evidence>,
    /// hubctl.yml as it was used, less the keys that cannot affect a close.
    pub settings: Value,
    /// Inputs that did not come from the frozen commit: admitted files, earlier rounds' files as
    /// they were pinned, a mended configuration, and target data that was waiting to be merged.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub substitutions: Substitutions,
    /// Whether a rebuild took later target data, and the baseline the corrections in it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refreshed_data: bool,
    pub submissions: Vec<Entrant>,
    /// Files that mention the round but are misnamed or misplaced, and so were never read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unrecognised_files: Vec<String>,
    pub outputs: Vec<Output>,
    /// What the close went ahead in spite of, such as an implausible member.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
}

/// One model's submission as a close judged it: when it arrived, whether it was valid, and which
/// ensembles it entered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entrant {
    pub model_id: ModelId,
    pub path: String,
    pub blob: String,
    /// When the branch came to hold these bytes.
    pub arrived_at: DateTime<Utc>,
    /// When these bytes passed the gate in a pull request. If that was on time, they are not late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passed_at: Option<DateTime<Utc>>,
    pub late: bool,
    /// The admin's reason, for a file admitted from another commit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub admitted: Option<String>,
    pub verdict: Verdict,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Finding>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Finding>,
    pub ensembles: BTreeMap<ModelId, Inclusion>,
}

/// Whether a close found a submission valid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Valid,
    Invalid,
}

/// A check that failed or warned. Its message may quote a team's text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub check: String,
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

/// Whether a model is in one ensemble: for which targets if it is, and why not otherwise.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inclusion {
    pub included: bool,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub targets: BTreeSet<String>,
    /// Why it is out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The record of an ensemble or baseline that a close built, or tried to build.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Output {
    pub model_id: ModelId,
    pub kind: OutputKind,
    /// `None`, like `blob`, when nothing could be published; the notes say why.
    pub path: Option<String>,
    pub blob: Option<String>,
    /// The models offered to the ensemble, with their targets. Its method may have left some out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub candidates: BTreeMap<ModelId, BTreeSet<String>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<ModelId>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub weights: BTreeMap<ModelId, f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// Which kind of the hub's own models an [`Output`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OutputKind {
    Baseline,
    Ensemble,
}

impl Manifest {
    /// The round's current record; `None` if it is not closed.
    pub fn load(source: &dyn Source, round_id: &str) -> Result<Option<Self>> {
        Self::load_from(source, &paths::manifest(round_id), round_id)
    }

    /// As [`Manifest::load`], with each model under the id that it has now. That is how a round is
    /// shown and scored; it is proved under the ids of its day.
    pub fn load_with_current_ids(hub: &Hub, round_id: &str) -> Result<Option<Self>> {
        let recorded = Self::load(&**hub.source(), round_id)?;
        recorded.map(|manifest| manifest.with_ids(&hub.policy().renames())).transpose()
    }

    pub(crate) fn with_ids(self, renames: &Renames) -> Result<Self> {
        if renames.is_empty() {
            return Ok(self);
        }
        let renamed = serde_json::to_value(self).and_then(|mut document| {
            renames.document(&mut document);
            serde_json::from_value(document)
        });
        renamed.map_err(|error| Error::new(error.to_string()))
    }

    /// The record that a rebuild replaced.
    pub(crate) fn load_earlier(
        source: &dyn Source,
        round_id: &str,
        revision: u32,
    ) -> Result<Option<Self>> {
        Self::load_from(source, &earlier_path(round_id, revision), round_id)
    }

    fn load_from(source: &dyn Source, path: &str, round_id: &str) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let Some(bytes) = source.read(path)? else { return Ok(None) };
        let restore = "hubctl writes this file; restore it from git history";
        let damaged = |error: Error| error.with_hint(restore);
        let Versioned { format_version } = document::from_json(path, &bytes).map_err(damaged)?;
        if format_version != FORMAT_VERSION {
            let cause = format!("this hubctl reads format {FORMAT_VERSION}, not {format_version}");
            return Err(Error::new(cause).in_file(path).with_hint("upgrade hubctl"));
        }
        let manifest: Self = document::from_json(path, &bytes).map_err(damaged)?;
        if manifest.round_id != round_id {
            return Err(damaged(Error::new("this is another round's record").in_file(path)));
        }
        Ok(Some(manifest))
    }

    /// This revision's annotated tag: `round/ID`, then `round/ID.r2` and so on.
    pub fn tag(&self) -> String {
        match self.revision {
            0 | 1 => paths::round_tag(&self.round_id),
            revision => format!("{}.r{revision}", paths::round_tag(&self.round_id)),
        }
    }

    /// What its commit and its tag say.
    pub fn message(&self) -> String {
        let mut message = match &self.rebuild_reason {
            Some(reason) => format!("Rebuild round {}\n\n{reason}\n\n", self.round_id),
            None => format!("Close round {}\n\n", self.round_id),
        };
        let valid = self.submissions.iter().filter(|entrant| entrant.verdict == Verdict::Valid);
        let submissions = text::count(self.submissions.len(), "submission");
        message +=
            &format!("{submissions}, {} valid, frozen at {}.\n", valid.count(), self.frozen_commit);
        for output in &self.outputs {
            let outcome = match (&output.path, output.kind) {
                (None, _) => "not published".to_owned(),
                (Some(_), OutputKind::Baseline) => "published".to_owned(),
                (Some(_), OutputKind::Ensemble) => text::count(output.members.len(), "member"),
            };
            message += &format!("{}: {outcome}.\n", output.model_id);
        }
        message
    }

    /// The path and blob id of every file that the round pins, rejected ones too.
    pub(crate) fn files(&self) -> BTreeMap<&str, &str> {
        let submitted = self.submissions.iter().map(|entrant| (&*entrant.path, &*entrant.blob));
        submitted.chain(self.outputs.iter().filter_map(Output::file)).collect()
    }

    /// The same without the rejected ones.
    pub(crate) fn accepted_files(&self) -> BTreeMap<&str, &str> {
        let mut files = self.files();
        for entrant in self.submissions.iter().filter(|e| e.verdict == Verdict::Invalid) {
            files.remove(&*entrant.path);
        }
        files
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>> {
        let json =
            serde_json::to_string_pretty(self).map_err(|error| Error::new(error.to_string()))?;
        Ok(format!("{json}\n").into_bytes())
    }
}

impl Finding {
    /// The finding as a doubt for the admins, if it says that a valid forecast is implausible.
    pub fn as_implausibility(&self, model: &ModelId, path: &str) -> Option<Doubt> {
        let doubt = Doubt::new(Owner::Undecided, &self.check, &self.message);
        hub_validate::is_plausibility_check(&self.check)
            .then(|| doubt.about(model.clone()).in_file(path).at_line(self.line))
    }
}

impl Output {
    pub(crate) fn file(&self) -> Option<(&str, &str)> {
        self.path.as_deref().zip(self.blob.as_deref())
    }
}

impl From<hub_core::Eligibility> for Inclusion {
    fn from(eligibility: hub_core::Eligibility) -> Self {
        match eligibility {
            Ok(targets) => Self { included: true, targets, reason: None },
            Err(reason) => Self { included: false, targets: BTreeSet::new(), reason: Some(reason) },
        }
    }
}

pub(crate) fn earlier_path(round_id: &str, revision: u32) -> String {
    format!("{}/{round_id}/revision-{revision}.json", paths::MANIFESTS)
}

/// hubctl.yml as a manifest records it.
pub(crate) fn settings_of(source: &dyn Source) -> Result<Value> {
    let yaml: serde_yaml::Value =
        document::from_yaml(paths::POLICY, &source.require(paths::POLICY)?)?;
    let mut settings = serde_json::to_value(yaml)
        .map_err(|error| Error::new(error.to_string()).in_file(paths::POLICY))?;
    if let Some(keys) = settings.as_object_mut() {
        keys.retain(|key, _| {
            !matches!(
                &**key,
                "manage_from" | "reminders" | "mail" | "retired" | "renamed" | "language"
            )
        });
    }
    Ok(settings)
}

/// A close uses its settings as they read back, so that a verification sees the very same.
pub(crate) fn policy_of(settings: &Value) -> Result<Policy> {
    let yaml = serde_yaml::to_string(settings).map_err(|error| Error::new(error.to_string()))?;
    Policy::parse(yaml.as_bytes())
}
