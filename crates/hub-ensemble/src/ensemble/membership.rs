//! The members of one ensemble, and the record of what became of each.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::ModelId;

use crate::notes::Notes;
use crate::task_grid::{Forecast, Slot, TaskGrid};
use crate::{Built, Member};

pub(super) struct Membership<'l, 'a> {
    task_grid: &'l TaskGrid<'a>,
    /// In order of their ids, so that sums never depend on the caller's order.
    pub(super) members: Vec<&'l Member<'a>>,
    pub(super) notes: Notes,
    left_out: BTreeMap<ModelId, String>,
    /// The first reason that each member missed a task for.
    mishaps: BTreeMap<usize, String>,
}

impl<'l, 'a> Membership<'l, 'a> {
    pub(super) fn new(task_grid: &'l TaskGrid<'a>, members: &'l [Member<'a>]) -> Self {
        let mut members: Vec<_> = members.iter().collect();
        members.sort_by_key(|member| &member.model);
        let (notes, left_out, mishaps) = Default::default();
        Self { task_grid, members, notes, left_out, mishaps }
    }

    /// Leaves out of the whole ensemble each member that `refusal` gives a reason for. This moves
    /// the others' places, so it comes before any forecast is gathered.
    pub(super) fn dismiss(&mut self, refusal: impl Fn(&Member<'a>) -> Option<String>) {
        self.members.retain(|member| {
            refusal(member).map(|why| self.left_out.insert(member.model.clone(), why)).is_none()
        });
    }

    /// Records that a member is left out of one task.
    pub(super) fn leave_out(&mut self, slot: &Slot<'a>, forecast: &Forecast<'a>, why: &str) {
        self.mishaps.entry(forecast.member).or_insert_with(|| why.to_owned());
        self.note(slot, forecast, &format!("is left out where {why}"));
    }

    /// Records something about a member's forecast. `what` follows the model's id.
    pub(super) fn note(&mut self, slot: &Slot<'a>, forecast: &Forecast<'a>, what: &str) {
        let (task_grid, member) = (self.task_grid, self.members[forecast.member]);
        let example = || member.table.error_at(forecast.row, task_grid.describe(slot)).to_string();
        self.notes.count(format!("{} {what}", member.model), example);
    }

    /// The account, given each member's weight and the places of those that are in some task.
    pub(super) fn close(mut self, weights: &[f64], used: &BTreeSet<usize>) -> Built {
        let total: f64 = used.iter().map(|place| weights[*place]).sum();
        let mut shares = BTreeMap::new();
        for (place, member) in self.members.iter().enumerate() {
            if used.contains(&place) {
                shares.insert(member.model.clone(), weights[place] / total);
            } else {
                let otherwise = || "none of its tasks is in the ensemble".to_owned();
                let why = self.mishaps.remove(&place).unwrap_or_else(otherwise);
                self.left_out.insert(member.model.clone(), why);
            }
        }
        Built { weights: shares, left_out: self.left_out, ..self.notes.into_built() }
    }
}
