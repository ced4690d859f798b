//! Totals and peaks that follow from incidence, in ensembles and in scores.

use super::*;

/// Three runs, whose peaks are 30, 50 and 60 in weeks 3, 2 and 1, and whose totals end at 60, 80
/// and 90.
fn three_runs() -> [String; 3] {
    [("1,1", [10, 20, 30]), ("1,2", [20, 50, 10]), ("1,3", [60, 10, 20])]
        .map(|(run, values)| trajectory("inc hosp", run, &values))
}

fn mean_ensemble(hub: &Scratch) -> Run {
    hub.hubctl(&["ensemble", "--round", ROUND, "--method", "mean"]).exits(0)
}

/// The values of the rows that hold `text`, in order.
fn values(csv: &str, text: &str) -> Vec<f64> {
    let rows = csv.lines().filter(|row| row.contains(text));
    rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn totals_and_peaks_are_taken_along_each_trajectory() {
    let hub = hub();
    submit(&hub, "a-one", &three_runs());
    let csv = mean_ensemble(&hub).says("a-one has a task worked out from its samples").stdout;
    assert_eq!(values(&csv, "inc hosp,2,"), [15.0, 20.0, 35.0]);
    assert_eq!(values(&csv, "cum hosp,3,"), [70.0, 80.0, 85.0]);
    assert_eq!(values(&csv, "peak size hosp"), [40.0, 50.0, 55.0]);
    assert_eq!(values(&csv, "peak time hosp"), [1.0 / 3.0, 2.0 / 3.0, 1.0]);

    // A member's own forecast stands, beside the other's that is worked out.
    let own = [three_runs().concat(), quantiles("peak size hosp", &[100])];
    submit(&hub, "b-two", &own);
    assert_eq!(values(&mean_ensemble(&hub).stdout, "peak size hosp"), [65.0, 75.0, 82.5]);
}

#[test]
fn a_trajectory_that_stops_early_has_no_peak() {
    let hub = hub();
    submit(&hub, "a-one", &["1,1", "1,2"].map(|run| trajectory("inc hosp", run, &[10, 20])));
    let csv = mean_ensemble(&hub).stdout;
    assert_eq!(column(&csv, "target", ""), ["cum hosp", "inc hosp"]);
    assert_eq!(values(&csv, ",0.5,"), [10.0, 30.0, 10.0, 20.0]);
}

#[test]
fn totals_from_zero_are_not_mixed_with_those_that_hold_history() {
    let hub = hub();
    submit(&hub, "a-one", &three_runs());
    submit(&hub, "b-two", &[quantiles("cum hosp", &[5100, 5300, 5600])]);
    let csv = mean_ensemble(&hub).says("its count starts before the round").stdout;
    assert_eq!(values(&csv, "cum hosp,1,"), [4590.0, 5100.0, 5610.0]);
}

#[test]
fn a_close_publishes_summaries_and_a_pool() {
    let hub = hub();
    let ensemble =
        "{model_id: hub-mix, methods: {quantile: median, cdf: mean, sample: linear-pool}}";
    let policy = "version: 1\nsample_columns: [run_grouping, stochastic_run]";
    hub.write(POLICY, format!("{policy}\nensembles: [{ensemble}]\n"));
    submit(&hub, "a-one", &three_runs());
    hub.commit_all("2026-01-12T12:00:00Z");
    hub.hubctl(&["round", "close", ROUND, "--now", "2026-01-23T12:00:00Z"]).exits(0);
    hub.hubctl(&["round", "verify", ROUND]).exits(0);
    let path = format!("model-output/hub-mix/{ROUND}-hub-mix.csv");
    let csv = hub.read(&path);
    assert_eq!(values(&csv, "peak size hosp"), [40.0, 50.0, 55.0]);
    assert_eq!(column(&csv, "run_grouping", ",sample,"), ["1", "2", "3"]);
    validate(&hub, &path).exits(0);
}

#[test]
fn summaries_take_the_levels_that_other_members_give() {
    let hub = hub();
    submit(&hub, "a-one", &three_runs());
    let highest = format!("{ROUND},A,peak size hosp,NA,US,quantile,1,NA,NA,200\n");
    submit(&hub, "b-two", &[quantiles("peak size hosp", &[100]), highest]);
    assert_eq!(values(&mean_ensemble(&hub).stdout, "peak size hosp"), [65.0, 75.0, 82.5, 130.0]);
}

fn evaluate(hub: &Scratch, target: &str, output_type: &str) -> Run {
    let args = ["evaluate", "--csv", "--scenario", "A", "--target", target];
    hub.hubctl(&[&args[..], &["--output-type", output_type]].concat())
}

/// The mean distance of a-one's medians from the truth.
fn error(hub: &Scratch, target: &str) -> f64 {
    let csv = evaluate(hub, target, "quantile").exits(0).stdout;
    column(&csv, "ae_median", "a-one").concat().parse().unwrap()
}

#[test]
fn totals_are_scored_against_sums_from_their_start() {
    let hub = hub();
    observe(&hub, &[10, 40, 20]);
    submit(&hub, "a-one", &[quantiles("cum hosp", &[10, 50, 100])]);
    assert_eq!(error(&hub, "cum hosp"), 10.0);

    submit(&hub, "a-one", &[quantiles("cum hosp", &[160, 170, 190])]);
    evaluate(&hub, "cum hosp", "quantile").says("gives no start");
    let total = "version: 1\ncumulative_targets: {cum hosp: {from: inc hosp, start: 2026-01-04}}\n";
    hub.write(POLICY, total);
    assert_eq!(error(&hub, "cum hosp"), 30.0);

    let exclusion = "{targets: [inc hosp], from: 2026-01-24, to: 2026-01-24, reason: A backlog}";
    hub.write(POLICY, format!("{total}evaluation: {{exclusions: [{exclusion}]}}\n"));
    assert_eq!(error(&hub, "cum hosp"), 50.0);
}

#[test]
fn a_peak_is_of_the_rounds_own_weeks_and_waits_for_the_last() {
    let hub = hub();
    let week = |(week, p)| format!("{ROUND},A,peak time hosp,NA,US,cdf,EW20260{week},NA,NA,{p}\n");
    let weeks = [(2, 0.5), (3, 1.0), (4, 1.0)].map(week).concat();
    submit(&hub, "a-one", &[quantiles("peak size hosp", &[50]), weeks]);
    observe(&hub, &[10, 40]);
    evaluate(&hub, "peak size hosp", "quantile").says("there is no observation yet");
    observe(&hub, &[10, 40, 40]);
    assert_eq!(error(&hub, "peak size hosp"), 10.0);
    let csv = evaluate(&hub, "peak time hosp", "cdf").exits(0).stdout;
    assert_eq!(column(&csv, "rps", "a-one"), ["0.25"]);
}

#[test]
fn oracle_output_holds_each_rounds_totals_and_peaks() {
    let hub = hub();
    observe(&hub, &[10, 40, 20]);
    let csv = hub.hubctl(&["target", "oracle"]).exits(0).stdout;
    let mut totals = values(&csv, "cum hosp");
    totals.dedup();
    assert_eq!(totals, [10.0, 50.0, 70.0]);
    assert_eq!(values(&csv, "peak size hosp"), [40.0]);
    assert_eq!(values(&csv, "peak time hosp"), [0.0, 1.0, 1.0]);
}
