//! The CRPS and the energy score of samples (Gneiting and Raftery, 2007).

/// Sorting turns the sum over pairs into one pass.
pub(crate) fn crps(samples: &[f64], y: f64) -> f64 {
    let sorted = hub_table::sorted_numbers(samples.iter().copied());
    let count = sorted.len() as f64;
    let term = |(at, x): (usize, &f64)| {
        let share_below = (at as f64 + 0.5) / count;
        (x - y) * (f64::from(*x > y) - share_below)
    };
    2.0 * sorted.iter().enumerate().map(term).sum::<f64>() / count
}

/// The pairs grow with the square of the samples, so past this many the score is not worked out.
const MOST_TRAJECTORIES: usize = 5_000;

/// A task's samples and its observation.
type Task<'a> = (&'a [f64], f64);

/// Every task lists its samples in the same order.
pub(crate) fn energy_score(tasks: &[Task]) -> f64 {
    let count = match tasks {
        [(samples, y)] => return crps(samples, *y),
        [(samples, _), ..] if samples.len() <= MOST_TRAJECTORIES => samples.len(),
        _ => return f64::NAN,
    };
    let mut squares = vec![0.0; count];
    // The total distance from one point to each of the first `others` trajectories.
    let mut distances = |point: &dyn Fn(&Task) -> f64, others: usize| {
        let squares = &mut squares[..others];
        squares.fill(0.0);
        // Four tasks in one pass load and store each sum a quarter as often, in the same order.
        let (fours, rest) = tasks.as_chunks::<4>();
        for [a, b, c, d] in fours {
            let from = [point(a), point(b), point(c), point(d)];
            let to = a.0.iter().zip(b.0).zip(c.0.iter().zip(d.0));
            for (sum, ((a, b), (c, d))) in squares.iter_mut().zip(to) {
                let [a, b, c, d] = [a - from[0], b - from[1], c - from[2], d - from[3]];
                *sum = *sum + a * a + b * b + c * c + d * d;
            }
        }
        for task in rest {
            let from = point(task);
            squares.iter_mut().zip(task.0).for_each(|(sum, to)| *sum += (to - from) * (to - from));
        }
        squares.iter_mut().for_each(|square| *square = f64::sqrt(*square));
        squares.iter().sum::<f64>()
    };
    let error = distances(&|task| task.1, count);
    let spread: f64 = (1..count).map(|at| distances(&|task| task.0[at], at)).sum();
    let count = count as f64;
    error / count - spread / (count * count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_energy_score_counts_every_task() {
        // The two trajectories lie 7 either side of the observations: 7 - 2 × 14 / (2 × 2²).
        let samples = [1.0, 2.0, 2.0, 2.0, 6.0].map(|far| [10.0 + far, 10.0 - far]);
        let tasks = Vec::from_iter(samples.iter().map(|own| (&own[..], 10.0)));
        assert_eq!(energy_score(&tasks), 3.5);
    }
}
