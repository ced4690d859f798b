//! Why a forecast has no score.

use std::fmt;

use hub_core::ModelId;
use hub_target_data::internal::Unobserved;
use serde::{Deserialize, Serialize};

/// Why a forecast has no score. It displays as a clause that can be shown to a team.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    NotYetObserved,
    NoObservation,
    OtherSeason,
    Excluded,
    TargetNotNamed,
    ScenarioNotNamed,
    SeveralFiles,
    OtherRound,
    UnknownOutputType,
    DuplicateRows,
    MissingValue,
    BadOutputId,
    AsymmetricLevels,
    Decreasing,
    NotProbabilities,
    NegativeOnLogScale,
    SetAside,
    UnitsDiffer,
    ExclusionsMissing,
    NoDateRule,
    NoStart,
}

/// A model's forecasts that went unscored for one reason.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Unscored {
    #[serde(rename = "model_id")]
    pub model: ModelId,
    pub reason: Reason,
    pub count: usize,
    /// The first of them: its file and its task.
    pub example: String,
}

impl Reason {
    /// Whether the forecast is at fault, as opposed to the data or the hub's choice.
    pub fn is_malformed(self) -> bool {
        (Self::SeveralFiles..=Self::NegativeOnLogScale).contains(&self) || self == Self::UnitsDiffer
    }
}

impl From<Unobserved> for Reason {
    fn from(unobserved: Unobserved) -> Self {
        match unobserved {
            Unobserved::NotYet => Self::NotYetObserved,
            Unobserved::Absent => Self::NoObservation,
            Unobserved::OtherSeason => Self::OtherSeason,
            Unobserved::SetAside => Self::SetAside,
            Unobserved::NoStart => Self::NoStart,
            Unobserved::Excluded => Self::Excluded,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotYetObserved => "there is no observation yet",
            Self::NoObservation => "there is no observation",
            Self::OtherSeason => "the observed peak is another season's",
            Self::Excluded => "hubctl.yml excludes the task or its observation",
            Self::TargetNotNamed => "evaluation.targets does not name the target",
            Self::ScenarioNotNamed => "evaluation.scenarios does not name the scenario",
            Self::SeveralFiles => "the model has more than one file for the round",
            Self::OtherRound => "the rows name another round than their file",
            Self::UnknownOutputType => "the output type is unknown",
            Self::DuplicateRows => "a row is repeated",
            Self::MissingValue => "a value is missing or infinite",
            Self::BadOutputId => "an output_type_id is missing or unknown",
            Self::AsymmetricLevels => "the quantile levels are not symmetric about 0.5",
            Self::Decreasing => "the values decrease as the level or threshold rises",
            Self::NotProbabilities => "the probabilities are outside 0 to 1, or do not sum to 1",
            Self::NegativeOnLogScale => "a negative number cannot go on the log scale",
            Self::NoDateRule => {
                "nothing settles which dates the horizons mean; set `dates` in hubctl.yml"
            }
            Self::SetAside => "the observation is set aside",
            Self::UnitsDiffer => "the forecasts are plainly not in the observations' units",
            Self::ExclusionsMissing => "the round's file of excluded tasks is missing",
            Self::NoStart => "cumulative_targets in hubctl.yml gives no start for the count",
        })
    }
}
