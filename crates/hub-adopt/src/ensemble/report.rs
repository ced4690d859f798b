//! What the replay of the published rounds showed.

use std::collections::BTreeMap;
use std::fmt;

use hub_core::policy::{EnsemblePolicy, Method};
use hub_core::{Hub, ModelId, OutputType, text};
use serde::Serialize;

use super::explain::{changed, explain};
use super::grid::{Agreement, Cell, Fit, Grid, thinned};
use super::members::CELLS_SEARCHED;

/// The hub's ensemble, built again for its latest rounds and compared with what was published.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Replay {
    pub model_id: ModelId,
    /// Why the rounds have today's files and metadata rather than their own, if they all do.
    pub without_history: Option<String>,
    /// Latest first.
    pub rounds: Vec<ReplayedRound>,
}

/// How much of one round's published ensemble the inferred policy reproduces, and what explains the
/// rest.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ReplayedRound {
    pub round_id: String,
    /// The commit that it was read from. Null for today's files.
    pub commit: Option<String>,
    /// The published values, but for samples.
    pub values: usize,
    pub reproduced: usize,
    pub share: f64,
    /// Further values that differ only because the published ones are rounded.
    pub rounded: usize,
    /// Rows that hubctl builds and the hub did not publish.
    pub extra_rows: usize,
    /// The changes of membership that explain what is not reproduced.
    pub explained_by: Vec<Difference>,
    /// The share that they would bring it to.
    pub share_if_changed: Option<f64>,
    /// The files that a close would not have taken, each with the reason.
    pub unusable: BTreeMap<ModelId, String>,
}

/// A model that the published ensemble has and hubctl's lacks, or the reverse.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Difference {
    pub model_id: ModelId,
    pub in_published: bool,
    /// Why hubctl leaves it out.
    pub reason: Option<String>,
}

impl ReplayedRound {
    pub(super) fn new(
        grid: &Grid<'_>,
        hub: &Hub,
        (ensemble, lead): (&EnsemblePolicy, OutputType),
        agreement: Agreement,
    ) -> Self {
        let round = grid.round;
        let mut report = Self {
            round_id: round.file.round_id.clone(),
            commit: round.commit.map(|commit| commit.to_string()),
            values: agreement.values,
            reproduced: agreement.reproduced,
            share: agreement.reproduced as f64 / agreement.values.max(1) as f64,
            rounded: agreement.rounded,
            extra_rows: agreement.extra,
            explained_by: Vec::new(),
            share_if_changed: None,
            unusable: round.faults.clone(),
        };
        let average = |output_type| {
            ensemble
                .methods
                .get(&output_type)
                .copied()
                .filter(|m| matches!(m, Method::Mean | Method::Median))
        };
        let Some(method) = average(lead).filter(|_| agreement.share() < 1.0) else { return report };
        let places = round.places(hub, ensemble);
        let matrix = grid.member_matrix(&places);
        let cells = grid.capped(&grid.cells, hub.policy().member_cap.as_ref());
        // One model may spoil few values, which an even spread alone would miss.
        let of_lead = cells.iter().filter(|cell| cell.output_type == lead);
        let differs = |cell: &&Cell| !cell.fit(&matrix, method, f64::INFINITY).is_whole();
        let mut searched = thinned(of_lead.clone().filter(differs), CELLS_SEARCHED);
        searched.extend(thinned(of_lead.filter(|cell| !differs(cell)), CELLS_SEARCHED));
        let changes = explain(&searched, &matrix, method);
        if changes.is_empty() {
            return report;
        }
        let matrix = changed(&matrix, &changes);
        let fits = cells
            .iter()
            .filter_map(|c| Some(c.fit(&matrix, average(c.output_type)?, f64::INFINITY)));
        let share = fits.sum::<Fit>().matched as f64 / cells.len().max(1) as f64;
        if share <= agreement.share() {
            return report;
        }
        report.share_if_changed = Some(share);
        for (model, in_published) in changes {
            let model = grid.models[model];
            let reason = match (round.faults.get(model), places.get(model)) {
                (Some(why), _) | (_, Some(Err(why))) => why,
                (_, Some(Ok(_))) => "it is designated only for some targets",
                (_, None) => "its file came after the ensemble's",
            };
            let reason = in_published.then(|| reason.to_owned());
            report.explained_by.push(Difference { model_id: model.clone(), in_published, reason });
        }
        report
    }

    /// The share that is reproduced, but for rounding and the members that explain the rest.
    pub(super) fn share_understood(&self) -> f64 {
        self.share_if_changed
            .unwrap_or((self.reproduced + self.rounded) as f64 / self.values.max(1) as f64)
    }
}

/// Never rounded up, so that 100% means all.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", (share * 1000.0 + 1e-9).floor() / 10.0)
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Replayed {} of {}", text::count(self.rounds.len(), "round"), self.model_id)?;
        match &self.without_history {
            Some(why) => write!(f, " with today's files and metadata, since {why}:")?,
            None => write!(f, ", with the files and metadata as they then stood:")?,
        }
        for round in &self.rounds {
            let is_exception = round.commit.is_none() && self.without_history.is_none();
            let basis = if is_exception { " (today's files: git history lacks it)" } else { "" };
            write!(f, "\n  {}{basis}", text::one_line(&round.to_string()))?;
        }
        Ok(())
    }
}

impl fmt::Display for ReplayedRound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.values == 0 {
            return write!(f, "{}: only samples, which cannot be compared", self.round_id);
        }
        let values = text::count(self.values, "value");
        write!(f, "{}: {} of {values} reproduced", self.round_id, percent(self.share))?;
        if self.rounded > 0 {
            write!(f, ", and {} more but for rounding", self.rounded)?;
        }
        if let Some(share) = self.share_if_changed {
            let (mut changes, mut absent) = (Vec::new(), Vec::new());
            for Difference { model_id, reason, .. } in &self.explained_by {
                match reason {
                    Some(why) => changes.push(format!("with {model_id} (left out because {why})")),
                    None => absent.push(model_id.as_str()),
                }
            }
            changes.extend((!absent.is_empty()).then(|| format!("without {}", absent.join(", "))));
            write!(f, "; {} {}", percent(share), changes.join(" and "))?;
        } else if self.reproduced + self.rounded < self.values {
            write!(f, "; no model's presence or absence explains the rest")?;
            let unusable = self.unusable.iter().map(|(model, why)| format!("{model}, as {why}"));
            if !self.unusable.is_empty() {
                write!(f, " (not usable: {})", text::list_some(&Vec::from_iter(unusable), 2))?;
            }
        }
        if self.extra_rows > 0 {
            write!(f, "; hubctl would add {}", text::count(self.extra_rows, "row"))?;
        }
        Ok(())
    }
}
