//! The values that a target's observations can take.

use hub_core::{Hub, OutputType, Target, text};

/// Nothing that a hub observes is this large, and the usual stand-ins for a missing value are.
const LEAST_STAND_IN: f64 = 1e20;
/// No observation is this many times the median of its target's.
const STAND_IN_FACTOR: f64 = 1e9;
/// A value over its target's maximum is a slip only if it is this many times the greatest possible
/// one beside it. Otherwise they may all be in another unit.
const SLIP_FACTOR: f64 = 10.0;

/// Which of one target's observations are impossible, by tasks.json and by the others.
#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    minimum: f64,
    maximum: f64,
    least_slip: f64,
    least_stand_in: f64,
    is_in_another_unit: bool,
}

impl Bounds {
    /// Sets the bounds from the range that tasks.json allows `targets`, and from `values`, which
    /// are all the observations of them at hand.
    pub fn new(hub: &Hub, targets: &[&Target], values: &[f64]) -> Self {
        let (minimum, maximum) = Self::allowed(hub, targets);
        let values = || values.iter().copied().filter(|value| !value.is_nan());
        let least_stand_in = least_stand_in(values());
        let greatest = values().filter(|value| *value <= maximum).fold(0.0, f64::max);
        // A series that is mostly below the minimum is one of changes or logarithms.
        let has_minimum = values().filter(|v| *v < minimum).count() * 2 <= values().count();
        let mut bounds = Self {
            minimum: if has_minimum { minimum } else { f64::NEG_INFINITY },
            maximum,
            least_slip: SLIP_FACTOR * greatest,
            least_stand_in,
            is_in_another_unit: false,
        };
        bounds.is_in_another_unit = values().any(|value| bounds.suggests_another_unit(value));
        bounds
    }

    /// The least and the most that an observation of any of these targets can be, by the range
    /// that the hub allows its forecasts.
    pub fn allowed(hub: &Hub, targets: &[&Target]) -> (f64, f64) {
        let is_wanted = |own: &Target| targets.iter().any(|target| target.label() == own.label());
        let offers = hub.tasks().model_tasks().filter(|task| task.targets.iter().any(is_wanted));
        let outputs = offers.flat_map(|offer| &offer.outputs);
        let mut widest: Option<(f64, f64)> = None;
        for output in outputs {
            if matches!(output.output_type, OutputType::Pmf | OutputType::Cdf) {
                continue;
            }
            let (low, high) =
                (output.minimum.unwrap_or(f64::MIN), output.maximum.unwrap_or(f64::MAX));
            widest = Some(match widest {
                Some((least, most)) => (least.min(low), most.max(high)),
                None => (low, high),
            });
        }
        let (least, most) = widest.unwrap_or((f64::MIN, f64::MAX));
        // Shares may be observed as the counts that they are shares of.
        let may_be_counted = targets.iter().any(|target| target.target_type == "compositional");
        (least, if may_be_counted { f64::MAX } else { most })
    }

    /// Whether the value is over the maximum, but too like the others to be a slip.
    pub fn suggests_another_unit(&self, value: f64) -> bool {
        value > self.maximum && value < self.least_slip
    }

    /// Why the value cannot be an observation, if it cannot.
    pub fn breach(&self, value: f64) -> Option<String> {
        let cause = match value {
            _ if value.abs() >= self.least_stand_in => "too large to be an observation",
            _ if value < self.minimum => "less than this target can be",
            _ if value > self.maximum && !self.is_in_another_unit => "more than this target can be",
            _ => return None,
        };
        Some(format!("{} is {cause}", text::number(value)))
    }
}

fn least_stand_in(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let sizes = values.map(f64::abs);
    if sizes.clone().all(|size| size < STAND_IN_FACTOR) {
        return STAND_IN_FACTOR;
    }
    let mut sizes: Vec<f64> = sizes.collect();
    let middle = (sizes.len() - 1) / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    (STAND_IN_FACTOR * median.max(1.0)).min(LEAST_STAND_IN)
}
