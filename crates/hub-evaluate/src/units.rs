//! Whether a file's forecasts of one target are plainly in other units than the observations.

/// Forecasts that are this many times the observations, or as many times smaller, are in other units.
const FACTOR: f64 = 100.0;
/// For a proportion or a percentage, the other one is 100 times off, give or take a bad forecast.
const SHARE_FACTOR: f64 = 30.0;
/// No two units are this far apart. Such a forecast is scored, as an outlier.
const BEYOND_ANY_UNIT: f64 = 1e7;
/// Fewer tasks could all be far off by chance.
const LEAST_TASKS: usize = 10;

/// The evidence from one file's scored forecasts of one target.
#[derive(Default)]
pub(crate) struct UnitEvidence {
    /// Their places in the file's outcomes.
    pub(crate) places: Vec<usize>,
    /// Those where the forecast and the observation are both above 0.
    compared: usize,
    far_above: usize,
    far_below: usize,
    /// Those where only one of the two is over the whole that the target is a share of.
    over_whole: usize,
}

impl UnitEvidence {
    /// `whole` is what the target is a share of, if it is one.
    pub(crate) fn add(&mut self, place: usize, centre: f64, observed: f64, whole: Option<f64>) {
        self.places.push(place);
        if centre <= 0.0 || observed <= 0.0 {
            return;
        }
        let far = if whole.is_some() { SHARE_FACTOR } else { FACTOR }..BEYOND_ANY_UNIT;
        let ratio = centre / observed;
        let [is_above, is_below] = [ratio, ratio.recip()].map(|ratio| far.contains(&ratio));
        let is_split = whole.is_some_and(|whole| (centre > whole) != (observed > whole));
        self.compared += 1;
        self.far_above += usize::from(is_above);
        self.far_below += usize::from(is_below);
        self.over_whole += usize::from(is_split && ratio.max(ratio.recip()) < BEYOND_ANY_UNIT);
    }

    pub(crate) fn shows_other_units(&self) -> bool {
        let are_nearly_all_far = self.far_above.max(self.far_below) * 10 >= self.compared * 9;
        (self.compared >= LEAST_TASKS && are_nearly_all_far) || self.over_whole * 2 > self.compared
    }
}
