use super::*;

const CHECK: &str = "[plausible_cumulative]";

fn checked(rows: &[String]) -> Run {
    let hub = hub();
    hub.write(POLICY, "version: 1\nsample_columns: [run_grouping, stochastic_run]\n");
    validate(&hub, &submit(&hub, "a-one", rows)).exits(0)
}

#[test]
fn a_total_that_falls_draws_a_warning() {
    assert!(!checked(&[quantiles("cum hosp", &[100, 100, 120])]).stdout.contains(CHECK));
    checked(&[quantiles("cum hosp", &[100, 90, 120])])
        .says("line 5: quantile 0.25 of scenario_id A, target \"cum hosp\", horizon 2, location US")
        .says("falls from 90 to 81 (3 rows in all)")
        .says(CHECK);
}

#[test]
fn a_total_must_agree_with_its_incidence() {
    let incidence = quantiles("inc hosp", &[100, 200, 300]);
    let with = |totals| checked(&[incidence.clone(), quantiles("cum hosp", totals)]);
    assert!(!with(&[100, 300, 600]).stdout.contains(CHECK));
    assert!(!with(&[5100, 5300, 5600]).stdout.contains(CHECK));
    with(&[100, 600, 1200]).says("risen by 500 in 1 step, but its incidence adds up to 180 to 220");
    with(&[50, 250, 550]).says("is 45, below its incidence of 90");

    let run = |run, totals| {
        trajectory("inc hosp", run, &[10, 20, 30]) + &trajectory("cum hosp", run, totals)
    };
    assert!(
        !checked(&[run("1,1", &[10, 30, 60]), run("1,2", &[10, 31, 60])]).stdout.contains(CHECK)
    );
    checked(&[run("1,1", &[10, 30, 60]), run("1,2", &[10, 30, 65])])
        .says("sample 1-2 of")
        .says("risen by 35 in 1 step, but its incidence adds up to 30");
}

#[test]
fn the_warning_reaches_the_admins_or_fails_the_file() {
    let hub = hub();
    let policy = "version: 1\nsample_columns: [run_grouping, stochastic_run]\n";
    hub.write(POLICY, policy);
    let path = submit(&hub, "a-one", &[quantiles("cum hosp", &[100, 90])]);
    hub.commit_all("2026-01-12T12:00:00Z");
    let status = ["status", "--now", "2026-01-13T12:00:00Z", "--json"];
    hub.hubctl(&status).says("\"topic\": \"plausible_cumulative\"");
    hub.write(POLICY, format!("{policy}validation: {{errors: [plausible_cumulative]}}\n"));
    validate(&hub, &path).exits(1).says(CHECK);
}

#[test]
fn adopt_derives_totals_and_peaks_from_incidence() {
    let hub = hub();
    submit(&hub, "a-one", &[quantiles("cum hosp", &[100, 300])]);
    hub.hubctl(&["adopt"]).exits(0);
    let policy = hub_core::Policy::parse(hub.read(POLICY).as_bytes()).unwrap();
    let totals = json!({"cum hosp": {"from": "inc hosp", "start": "round"}});
    assert_eq!(json!(policy.cumulative_targets), totals);
    let peaks = json!({
        "peak size hosp": {"from": "inc hosp", "rule": "peak"},
        "peak time hosp": {"from": "inc hosp", "rule": "peak-week"}});
    assert_eq!(json!(policy.derived_targets), peaks);

    std::fs::remove_file(hub.path(POLICY)).unwrap();
    submit(&hub, "a-one", &[quantiles("cum hosp", &[5100, 5300])]);
    hub.hubctl(&["adopt"]).says("From which date does the count of \"cum hosp\" run?");

    let from_total = "derived_targets: {peak size hosp: {from: cum hosp, rule: peak}}";
    hub.write(POLICY, format!("version: 1\n{from_total}\n"));
    hub.hubctl(&["validate", "--config"]).says("\"cum hosp\" is cumulative");
}
