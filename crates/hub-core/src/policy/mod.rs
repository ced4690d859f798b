//! hubctl.yml: the hub's public policy.

mod admission;
mod columns;
mod cumulative;
mod dates;
mod ensemble;
mod evaluation;
mod mail;
mod members;
mod observations;
mod scalars;
mod scored_tasks;
mod training;
mod validation;
mod withdrawal;

use std::collections::BTreeMap;

use chrono::{NaiveDateTime, NaiveTime};
use serde::{Deserialize, Serialize};

pub use columns::ColumnsPolicy;
pub use cumulative::{CumulativeStart, CumulativeTarget};
pub use dates::DatesPolicy;
pub use ensemble::*;
pub use evaluation::*;
pub use mail::*;
pub use members::{Designation, MemberCap, TargetMembers};
pub use observations::{LocationsFile, ObservationFiles, OneOrMore};
pub use scalars::{Span, parse_local_time, parse_time_of_day};
pub use scored_tasks::{ExcludedTasks, ScoredTasks};
pub use validation::*;
pub use withdrawal::Withdrawal;

use crate::conventions::{Seasons, SharesPolicy, Weeks};
use crate::{Error, ModelId, Result, document, paths, text};

const VERSION: u32 = 1;

/// The settings in hubctl.yml. The default is the policy of a hub that has no such file.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    version: u32,
    /// A round id or a date. Earlier rounds are history: never closed, never mailed about.
    pub manage_from: Option<String>,
    /// In admin.json's time zone. Without it the deadline is the end of the day.
    #[serde(deserialize_with = "scalars::time_of_day")]
    pub deadline_time: Option<NaiveTime>,
    /// By round id or date, the time that replaces `deadline_time` from that round on.
    #[serde(deserialize_with = "scalars::times_of_day")]
    pub deadline_time_from: BTreeMap<String, NaiveTime>,
    pub grace: Span,
    pub rounds: BTreeMap<String, RoundException>,
    /// By round and model.
    pub withdrawn: BTreeMap<String, BTreeMap<ModelId, Vec<Withdrawal>>>,
    /// By each former id, the id that its model has now.
    pub renamed: BTreeMap<ModelId, ModelId>,
    language: Option<String>,
    pub columns: ColumnsPolicy,
    pub dates: DatesPolicy,
    pub weeks: Option<Weeks>,
    pub season_starts: Option<Seasons>,
    pub reminders: Reminders,
    pub mail: MailPolicy,
    pub ensembles: Vec<EnsemblePolicy>,
    /// By ensemble, how many of the best models it takes. It is written as `trained.best`.
    #[serde(skip)]
    pub best_members: BTreeMap<ModelId, usize>,
    pub baseline: Option<BaselinePolicy>,
    /// The hub's own layout, which is read instead of `target-data/time-series`.
    pub observations: Vec<ObservationFiles>,
    pub locations: LocationsFile,
    pub derived_targets: BTreeMap<String, DerivedTarget>,
    /// Every running total of the hub. Without it they are told by their names.
    pub cumulative_targets: Option<BTreeMap<String, CumulativeTarget>>,
    /// The columns that together name a sample. An empty list says that `output_type_id` does.
    pub sample_columns: Option<Vec<String>>,
    pub evaluation: EvaluationPolicy,
    /// It is written inside `evaluation`.
    #[serde(skip)]
    pub scored_tasks: ScoredTasks,
    pub shares: SharesPolicy,
    pub validation: ValidationPolicy,
    /// Models that the hub makes by other means, and that count as its own.
    pub hub_models: Vec<ModelId>,
    /// Models that are no longer expected to submit.
    pub retired: Vec<ModelId>,
    pub max_designated_per_team: Option<usize>,
    pub designation: Designation,
    pub member_cap: Option<MemberCap>,
    /// Ensembles that keep their fractions where tasks.json asks teams for integers.
    pub unrounded_ensembles: Vec<ModelId>,
    /// Whether accents and the kind of apostrophe or dash tell names apart. It is no setting: rounds
    /// that were closed that way are verified that way.
    #[serde(skip)]
    #[doc(hidden)]
    pub tells_accents_apart: bool,
    /// By round and model. It is written inside each admission.
    #[serde(skip)]
    admitted_blobs: BTreeMap<(String, ModelId), String>,
}

/// How one round differs from the rest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RoundException {
    /// Local to the hub.
    #[serde(with = "scalars::local_time", skip_serializing_if = "is_default")]
    pub deadline: Option<NaiveDateTime>,
    #[serde(skip_serializing_if = "is_default")]
    pub skipped: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub admit: BTreeMap<ModelId, Admission>,
    /// Models left out of every ensemble of this round, each with the reason.
    #[serde(skip_serializing_if = "is_default")]
    pub exclude: BTreeMap<ModelId, String>,
    #[serde(skip_serializing_if = "is_default")]
    pub exclude_locations: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub exclude_horizons: Vec<i64>,
}

/// An admin's decision to count a file that arrived, or was corrected, after the freeze.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "admission::Written")]
pub struct Admission {
    pub reason: String,
    /// The commit that the file is read from, so that a later edit is not admitted with it. If a
    /// squash or a rebase has replaced it, see [`Policy::admitted_blob`].
    pub commit: String,
}

impl Policy {
    /// Reads hubctl.yml, and refuses an unknown version or key, or settings that cannot work.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u32>,
        }
        let fault = |cause: String| Error::new(cause).in_file(paths::POLICY);
        // The version comes first, so that a newer file is not blamed for its new keys.
        match document::from_yaml::<Versioned>(paths::POLICY, bytes)?.version {
            Some(VERSION) => {}
            Some(other) => {
                return Err(fault(format!("this hubctl reads version {VERSION}, not {other}"))
                    .with_hint("upgrade hubctl, or correct `version`"));
            }
            None => {
                return Err(fault("`version` is missing".into())
                    .with_hint(format!("start the file with `version: {VERSION}`")));
            }
        }
        let mut policy: Self = document::from_yaml(paths::POLICY, bytes)?;
        policy.admitted_blobs = admission::blobs(bytes)?;
        policy.best_members = training::best_members(bytes)?;
        policy.scored_tasks = ScoredTasks::parse(bytes)?;
        for ensemble in &policy.ensembles {
            let best = policy.best_members.get(&ensemble.model_id);
            let checked = ensemble.check().and(training::check_best(ensemble, best));
            checked.map_err(|error| at_entry(bytes, &ensemble.model_id, error))?;
        }
        let cap = policy.member_cap.as_ref().map_or(Ok(()), MemberCap::check);
        cap.and(policy.designation.check()).map_err(|error| error.in_file(paths::POLICY))?;
        let published: Vec<_> = policy.published_models().collect();
        if let Some(at) = (0..published.len()).find(|at| published[..*at].contains(&published[*at]))
        {
            let error = Error::new(format!("{} is published twice", published[at]))
                .with_hint("give each ensemble and the baseline its own model_id");
            return Err(at_entry(bytes, published[at], error));
        }
        if let Some(id) = policy.renamed.values().find(|id| policy.renamed.contains_key(id)) {
            return Err(fault(format!("renamed: {id} is both a former id and a present one"))
                .with_hint("give each former id the id that its model has now"));
        }
        Ok(policy)
    }

    /// The code of the language of the hub's mail, site and READMEs.
    pub fn language(&self) -> &str {
        self.language.as_deref().unwrap_or("en")
    }

    /// The git blob id of the file that an admission counts, if the admission records it.
    pub fn admitted_blob(&self, round_id: &str, model: &ModelId) -> Option<&str> {
        self.admitted_blobs.get(&(round_id.to_owned(), model.clone())).map(String::as_str)
    }

    /// The baseline and the ensembles, which hubctl builds at each close.
    pub fn published_models(&self) -> impl Iterator<Item = &ModelId> {
        let baseline = self.baseline.iter().map(|baseline| &baseline.model_id);
        baseline.chain(self.ensembles.iter().map(|ensemble| &ensemble.model_id))
    }

    /// Whether the hub itself makes this model.
    pub fn is_hub_model(&self, model: &ModelId) -> bool {
        self.published_models().chain(&self.hub_models).any(|own| own == model)
    }

    /// Whether this model is exempt from tasks.json's integers, as only the hub's own can be.
    pub fn is_unrounded(&self, model: &ModelId) -> bool {
        self.unrounded_ensembles.contains(model) && self.is_hub_model(model)
    }

    /// The model that relative skill is scaled to.
    pub fn reference_model(&self) -> Option<&ModelId> {
        let built = self.baseline.as_ref().map(|baseline| &baseline.model_id);
        self.evaluation.baseline.as_ref().or(built)
    }
}

/// Places an error on the last line of hubctl.yml that gives this `model_id`.
fn at_entry(policy: &[u8], model: &ModelId, error: Error) -> Error {
    let gives_id = |line: &str| {
        let value = line.split('#').next().and_then(|code| code.split_once("model_id"));
        let mut words =
            value.into_iter().flat_map(|(_, rest)| rest.split([':', ' ', '"', '\'', ',', '}']));
        words.find(|word| !word.is_empty()) == Some(model.as_str())
    };
    let text = text::decode(policy).0;
    let line = text.lines().zip(1..).filter(|(line, _)| gives_id(line)).last();
    line.into_iter().fold(error.in_file(paths::POLICY), |error, (_, number)| error.at_line(number))
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_key_is_named_with_its_line_and_nearest() {
        let error = Policy::parse(b"version: 1\n\ndeadline_tme: '23:00'\n").unwrap_err();
        assert_eq!(error.to_string(), "hub-config/hubctl.yml:3: unknown key `deadline_tme`");
        assert_eq!(error.hint(), Some("did you mean deadline_time?"));
    }

    #[test]
    fn a_faulty_ensemble_is_named_by_its_line() {
        for (second, cause) in [
            ("{ model_id: a-b }", "a-b is published twice"),
            ("{ model_id: a-c, trained: { rounds: 0 } }", "training takes no rounds"),
            ("{ model_id: a-c, trained: { best: 3, weighted: true } }", "the best 3 cannot"),
            ("{ model_id: a-c, trained: { best: -1 } }", "expected a whole number"),
            ("{ model_id: a-c, methods: mean }", "expected keys with values"),
        ] {
            let yaml = format!("version: 1\nensembles:\n- model_id: a-b\n- {second}\n");
            let error = Policy::parse(yaml.as_bytes()).unwrap_err();
            assert!(error.cause().contains(cause) && error.line() == Some(4), "{error}");
        }
    }

    #[test]
    fn a_newer_version_is_refused_before_its_keys() {
        let error = Policy::parse(b"version: 2\nnew_key: 1\n").unwrap_err();
        assert!(error.cause().contains("not 2"));
    }

    #[test]
    fn unquoted_codes_and_times_stay_as_written() {
        let yaml = "version: 1\ndeadline_time: 23:00\nrounds:\n  2026-01-03:\n    \
                    exclude_locations: [06, 72]\n    deadline: 2026-01-02 12:00\n";
        let policy = Policy::parse(yaml.as_bytes()).unwrap();
        assert_eq!(policy.rounds["2026-01-03"].exclude_locations, ["06", "72"]);
        assert_eq!(policy.deadline_time, NaiveTime::from_hms_opt(23, 0, 0));
    }
}
