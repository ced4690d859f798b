//! The season that an undated observation, such as a peak, belongs to.

use chrono::NaiveDate;
use hub_core::{Hub, text};

use super::has_ids;

/// Weeks further apart than this are of different seasons.
const LONGEST_GAP_DAYS: i64 = 56;
const HALF_YEAR_DAYS: i64 = 182;

/// The weeks in which a peak can fall, in order. Never empty.
#[derive(Debug, Clone)]
pub(super) struct Season(pub(super) Vec<NaiveDate>);

impl Season {
    /// The seasons that some dates make up, in order.
    pub(super) fn split(dates: impl Iterator<Item = NaiveDate>) -> Vec<Self> {
        let mut dates: Vec<_> = dates.collect();
        dates.sort();
        dates.dedup();
        let mut seasons: Vec<Self> = Vec::new();
        for date in dates {
            match seasons.last_mut().filter(|season| season.continues_to(date)) {
                Some(season) => season.0.push(date),
                None => seasons.push(Self(vec![date])),
            }
        }
        seasons
    }

    /// The seasons that tasks.json lists as the categories of a peak week.
    pub(super) fn configured(hub: &Hub) -> Vec<Self> {
        let outputs = hub.tasks().model_tasks().flat_map(|task| &task.outputs);
        let listed = outputs.filter(|o| has_ids(o.output_type));
        Self::split(listed.flat_map(|output| output.ids()).filter_map(text::iso_date))
    }

    /// The whole year of the hub's that holds `date`.
    pub(super) fn around(hub: &Hub, date: NaiveDate) -> Option<Self> {
        Some(Self(hub.conventions().seasons().around(date)?.into()))
    }

    pub(super) fn first(&self) -> NaiveDate {
        self.0[0]
    }

    pub(super) fn last(&self) -> NaiveDate {
        self.0[self.0.len() - 1]
    }

    /// Whether a round of this date forecasts this season: it is within half a year of its middle.
    /// That holds in either hemisphere, and for rounds before the first week.
    pub(super) fn has_round(&self, date: NaiveDate) -> bool {
        let middle = self.first() + (self.last() - self.first()) / 2;
        (self.first()..=self.last()).contains(&date)
            || (date - middle).num_days().abs() <= HALF_YEAR_DAYS
    }

    fn continues_to(&self, date: NaiveDate) -> bool {
        (date - self.last()).num_days() <= LONGEST_GAP_DAYS
            && (date - self.first()).num_days() <= 2 * HALF_YEAR_DAYS
    }
}
