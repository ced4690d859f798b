//! A whole distribution rebuilt from a few quantiles, by the method of R's `distfromq`: point
//! masses where quantiles coincide, a monotone spline between them, and normal tails.

use super::normal;

/// Quantiles closer than this are one knot.
const SAME_VALUE: f64 = 1e-6;
/// The spline is followed in this many straight pieces between two knots.
const PIECES: f64 = 21.0;

pub(super) struct Rebuilt {
    knots: Vec<Knot>,
    /// The probability that is in no point mass.
    continuous_share: f64,
    lower_tail: Option<Tail>,
    upper_tail: Option<Tail>,
}

#[derive(Clone, Copy)]
struct Knot {
    x: f64,
    /// The point masses here and below.
    masses: f64,
    /// The cdf of the continuous part, and its slope.
    c: f64,
    slope: f64,
}

/// A run of coinciding quantiles, and the levels that it spans.
struct Run {
    x: f64,
    low: f64,
    high: f64,
}

#[derive(Clone, Copy)]
struct Tail {
    mean: f64,
    sd: f64,
}

impl Rebuilt {
    /// `levels` increase, and `values` never decrease.
    pub(super) fn new(levels: &[f64], values: &[f64]) -> Self {
        let point = |run: &Run, masses| Knot { x: run.x, masses, c: 0.0, slope: 0.0 };
        let knots = match runs(levels, values).as_slice() {
            [only] => vec![point(only, 1.0)],
            [first, second] => {
                let total = first.high + (1.0 - second.low);
                let share = if total > 0.0 { first.high / total } else { 0.5 };
                vec![point(first, share), point(second, 1.0)]
            }
            runs => return Self::with_spline(runs),
        };
        Self { knots, continuous_share: 0.0, lower_tail: None, upper_tail: None }
    }

    fn with_spline(runs: &[Run]) -> Self {
        let continuous_share = 1.0 - runs.iter().map(|run| run.high - run.low).sum::<f64>();
        let mut masses = 0.0;
        let knot = |run: &Run| {
            let c = if run.high >= 1.0 { 1.0 } else { (run.low - masses) / continuous_share };
            masses += run.high - run.low;
            Knot { x: run.x, masses, c, slope: 0.0 }
        };
        let mut knots: Vec<Knot> = runs.iter().map(knot).collect();
        let last = knots.len() - 1;
        let lower_tail = Tail::through(knots[0], knots[1]);
        let upper_tail = Tail::through(knots[last - 1], knots[last]);

        let secants: Vec<f64> = knots
            .windows(2)
            .map(|pair| (pair[1].c - pair[0].c) / (pair[1].x - pair[0].x))
            .collect();
        for at in 1..last {
            knots[at].slope = secants[at - 1].midpoint(secants[at]);
        }
        knots[0].slope = lower_tail.map_or(knots[1].slope, |tail| tail.density(knots[0].x));
        knots[last].slope = upper_tail.map_or(knots[last - 1].slope, |t| t.density(knots[last].x));
        // Fritsch and Carlson's condition keeps the spline from decreasing.
        for (at, secant) in secants.iter().enumerate() {
            let steepness = libm::hypot(knots[at].slope, knots[at + 1].slope) / secant;
            if steepness > 3.0 {
                knots[at..=at + 1].iter_mut().for_each(|knot| knot.slope *= 3.0 / steepness);
            }
        }
        Self { knots, continuous_share, lower_tail, upper_tail }
    }

    pub(super) fn cdf(&self, x: f64) -> f64 {
        let passed = self.knots.partition_point(|knot| knot.x <= x);
        let below = passed.checked_sub(1).map(|at| &self.knots[at]);
        let continuous = match (below, self.knots.get(passed)) {
            (Some(left), Some(right)) => spline(left, right, x),
            (None, _) => self.lower_tail.map_or(0.0, |tail| tail.cdf(x)),
            (_, None) => self.upper_tail.map_or(1.0, |tail| tail.cdf(x)),
        };
        below.map_or(0.0, |knot| knot.masses) + self.continuous_share * continuous
    }

    /// The first knot that is at `x` or above.
    pub(super) fn knot_from(&self, x: f64) -> Option<f64> {
        self.knots.get(self.knots.partition_point(|knot| knot.x < x)).map(|knot| knot.x)
    }
}

fn runs(levels: &[f64], values: &[f64]) -> Vec<Run> {
    let mut start = 0;
    let run = |run: &[f64]| {
        let (first, last) = (start, start + run.len() - 1);
        start += run.len();
        let is_merged = run.len() > 1;
        Run {
            x: run[0] + run.iter().map(|value| value - run[0]).sum::<f64>() / run.len() as f64,
            low: if is_merged && first == 0 { 0.0 } else { levels[first] },
            high: if is_merged && last == values.len() - 1 { 1.0 } else { levels[last] },
        }
    };
    values.chunk_by(|a, b| b - a < SAME_VALUE).map(run).collect()
}

fn spline(left: &Knot, right: &Knot, x: f64) -> f64 {
    let width = right.x - left.x;
    let hermite = |piece: f64| {
        let t = piece / PIECES;
        let bend = width * t * (1.0 - t) * (left.slope * (1.0 - t) - right.slope * t);
        left.c + (right.c - left.c) * t * t * (3.0 - 2.0 * t) + bend
    };
    let place = (x - left.x) / width * PIECES;
    let piece = f64::from(place as u32);
    let (from, to) = (hermite(piece), hermite(piece + 1.0));
    from + (to - from) * (place - piece)
}

impl Tail {
    /// The normal through two knots. There is none past a knot at probability 0 or 1.
    fn through(a: Knot, b: Knot) -> Option<Self> {
        (a.c > 0.0 && b.c < 1.0).then(|| {
            let (z_a, z_b) = (normal::quantile(a.c), normal::quantile(b.c));
            let sd = (b.x - a.x) / (z_b - z_a);
            Self { mean: a.x - sd * z_a, sd }
        })
    }

    fn cdf(self, x: f64) -> f64 {
        normal::cdf((x - self.mean) / self.sd)
    }

    fn density(self, x: f64) -> f64 {
        normal::density((x - self.mean) / self.sd) / self.sd
    }
}
