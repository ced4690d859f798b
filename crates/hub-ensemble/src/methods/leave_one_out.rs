//! The unweighted median or mean of all members, and of all but each, in one pass.

use hub_core::policy::Method;

/// Combines two or more members' quantiles: first all of them, and then all but each in turn. Any
/// method but the median is taken as the mean.
pub fn leave_one_out(method: Method, members: &[&[f64]]) -> Vec<Vec<f64>> {
    let levels = members.first().map_or(0, |values| values.len());
    let mut combined = vec![Vec::with_capacity(levels); members.len() + 1];
    for level in 0..levels {
        let values = Vec::from_iter(members.iter().map(|values| values[level]));
        let results = if method == Method::Median { medians(&values) } else { means(&values) };
        for (own, value) in combined.iter_mut().zip(results) {
            // Rounding must not make quantiles cross.
            own.push(own.last().map_or(value, |below: &f64| below.max(value)));
        }
    }
    combined
}

fn medians(values: &[f64]) -> Vec<f64> {
    let sorted = hub_table::sorted_numbers(values.iter().copied());
    let of_all = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
    let others = sorted.len() - 1;
    let without = |left_out: &f64| {
        let at = |place: usize| sorted[place + usize::from(*left_out <= sorted[place])];
        at((others - 1) / 2).midpoint(at(others / 2))
    };
    [of_all].into_iter().chain(values.iter().map(without)).collect()
}

/// Adds the values before and after each, since subtracting a huge one from the total would lose the rest.
fn means(values: &[f64]) -> Vec<f64> {
    let mut after = vec![0.0; values.len() + 1];
    for at in (0..values.len()).rev() {
        after[at] = after[at + 1] + values[at];
    }
    let (mut before, mut means) = (0.0, vec![after[0] / values.len() as f64]);
    for (value, after) in values.iter().zip(&after[1..]) {
        means.push((before + after) / (values.len() - 1) as f64);
        before += value;
    }
    means
}

#[cfg(test)]
mod tests {
    use hub_core::OutputType;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_is_the_ensemble_of_the_others(values in prop::collection::vec(0..6_u8, 2..9)) {
            let values = Vec::from_iter(values.into_iter().map(|value| [f64::from(value)]));
            let members = Vec::from_iter(values.iter().map(|value| &value[..]));
            for method in [Method::Median, Method::Mean] {
                for (place, found) in leave_one_out(method, &members).into_iter().enumerate() {
                    let mut others = members.clone();
                    if place > 0 {
                        others.remove(place - 1);
                    }
                    let weights = vec![1.0; others.len()];
                    let built = super::super::apply(method, OutputType::Quantile, &[0.5], &others, &weights);
                    prop_assert!((found[0] - built[0]).abs() < 1e-12);
                }
            }
        }
    }
}
