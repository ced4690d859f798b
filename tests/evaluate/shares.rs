//! Compositional targets, units, and the tasks and versions that are scored.

use serde_json::{Value, json};

use super::observed_hub;
use crate::support::{ROUNDS, Scratch};

const POLICY: &str = "hub-config/hubctl.yml";
const SERIES: &str = "target-data/time-series.csv";

/// A synthetic hub that asks for the mean share of variants A and B, in one week.
fn variant_hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    let mut tasks: Value = serde_json::from_str(&hub.read("hub-config/tasks.json")).unwrap();
    let task = &mut tasks["rounds"][0]["model_tasks"][0];
    task["task_ids"]["variant"] = json!({"required": ["A", "B"], "optional": null});
    let share = json!({"type": "double", "minimum": 0, "maximum": 1});
    task["output_type"] = json!({"mean": {
        "output_type_id": {"required": null}, "is_required": true, "value": share}});
    task["target_metadata"][0]["target_type"] = json!("compositional");
    task["target_metadata"][0]["target_units"] = json!("proportion");
    hub.write("hub-config/tasks.json", format!("{tasks:#}"));
    hub.write(POLICY, "version: 1\n");
    hub.register("a-one");
    hub
}

fn submit_shares(hub: &Scratch, [a, b]: [f64; 2]) -> String {
    let round = ROUNDS[0];
    let mut csv = "reference_date,target,horizon,location,target_end_date,variant,output_type,\
        output_type_id,value\n"
        .to_owned();
    for location in ["01", "US"] {
        for (variant, share) in [("A", a), ("B", b)] {
            csv += &format!("{round},cases,0,{location},{round},{variant},mean,NA,{share}\n");
        }
    }
    let path = format!("model-output/a-one/{round}-a-one.csv");
    hub.write(&path, csv);
    path
}

/// Each row is a version, a place, a variant and its count.
fn observe(hub: &Scratch, rows: &[&str]) {
    let rows = rows.iter().map(|row| format!("{},cases,{row}\n", ROUNDS[0]));
    let header = "target_end_date,target,as_of,location,variant,observation\n";
    hub.write(SERIES, format!("{header}{}", String::from_iter(rows)));
}

fn evaluate(hub: &Scratch, more: &[&str]) -> Value {
    hub.hubctl(&[&["evaluate", "--json"], more].concat()).exits(0).json()
}

fn add_policy(hub: &Scratch, yaml: &str) {
    hub.write(POLICY, format!("{}{yaml}\n", hub.read(POLICY)));
}

#[test]
fn shares_that_do_not_sum_to_one_draw_a_warning() {
    let hub = variant_hub();
    let one_count = "target_end_date,target,location,variant,observation\n\
        2025-12-27,cases,US,A,0\n2025-12-27,cases,US,B,900\n";
    hub.write(SERIES, one_count);
    for (shares, is_off) in [([0.75, 0.2505], false), ([0.75, 0.5], true), ([0.5, 0.25], true)] {
        let path = submit_shares(&hub, shares);
        let run = hub.hubctl(&["validate", &path, "--now", "2025-12-31T12:00:00Z"]).exits(0);
        assert_eq!(run.stdout.contains("over variant"), is_off, "{}", run.stdout);
        assert!(!run.stdout.contains("was observed"), "{}", run.stdout);
    }
}

#[test]
fn counts_become_shares_of_their_total_in_each_version() {
    let hub = variant_hub();
    submit_shares(&hub, [0.75, 0.25]);
    observe(&hub, &["2026-01-07,US,A,30", "2026-01-07,US,B,10", "2026-01-14,US,B,90"]);
    assert_eq!(evaluate(&hub, &[])["rows"][0]["se_point"], 0.25);
    assert_eq!(evaluate(&hub, &["--as-of", "2026-01-08"])["rows"][0]["se_point"], 0.0);
    add_policy(&hub, "evaluation: { as_of: 2026-01-08 }");
    let held = evaluate(&hub, &[]);
    assert_eq!(
        (&held["rows"][0]["se_point"], &held["data_as_of"]),
        (&json!(0.0), &json!("2026-01-07"))
    );
}

#[test]
fn a_whole_with_an_unknown_or_empty_total_is_not_scored() {
    let hub = variant_hub();
    submit_shares(&hub, [0.75, 0.25]);
    for other in [["01,A,0", "01,B,0"], ["01,A,5", "01,B,NA"], ["01,A,5", "01,A,6"]] {
        let rows = ["US,A,0.5", "US,B,0.5", other[0], other[1]].map(|r| format!("2026-01-07,{r}"));
        observe(&hub, &rows.each_ref().map(String::as_str));
        let row = &evaluate(&hub, &[])["rows"][0];
        assert_eq!((&row["n"], &row["se_point"]), (&json!(2.0), &json!(0.0625)), "{other:?}");
    }
}

#[test]
fn percentages_are_not_scored_against_proportions() {
    let hub = variant_hub();
    submit_shares(&hub, [75.0, 25.0]);
    observe(&hub, &["2026-01-07,US,A,30", "2026-01-07,US,B,10"]);
    hub.hubctl(&["evaluate"]).exits(2).says("not in the observations' units");
}

#[test]
fn tasks_are_excluded_by_round_by_value_and_by_file() {
    let file = "file: 'auxiliary-data/unscored/{round}.csv'";
    let rules = [
        ("where: { location: [US] }".to_owned(), 1.0),
        (format!("rounds: [{}], where: {{ location: [US] }}", ROUNDS[1]), 2.0),
        (format!("{file}, if_positive: count"), 1.0),
    ];
    for (rule, scored) in rules {
        let hub = observed_hub();
        let list = "Location;Target end date;count\n1;2026-01-03;3\nUS;2026-01-03;0\n";
        hub.write("auxiliary-data/unscored/2026-01-03.csv", list);
        add_policy(
            &hub,
            &format!("evaluation: {{ excluded_tasks: [{{ {rule}, reason: Seen }}] }}"),
        );
        assert_eq!(evaluate(&hub, &[])["rows"][0]["n"], scored, "{rule}");
    }
    let hub = observed_hub();
    add_policy(&hub, &format!("evaluation: {{ excluded_tasks: [{{ {file}, reason: Seen }}] }}"));
    assert_eq!(evaluate(&hub, &[])["unscored"][0]["reason"], "exclusions_missing");
    hub.edit(POLICY, file, "where: { locaton: [US] }");
    hub.hubctl(&["evaluate"]).exits(2).says("did you mean location?");
    hub.hubctl(&["validate", "--config"]).exits(1).says("excluded_tasks");
}

#[test]
fn adopt_finds_the_parts_and_the_lists_of_unscored_tasks() {
    let hub = variant_hub();
    submit_shares(&hub, [0.75, 0.25]);
    observe(
        &hub,
        &["2026-01-07,US,A,3", "2026-01-07,US,B,1", "2026-01-07,01,A,0", "2026-01-07,01,B,9"],
    );
    hub.write("auxiliary-data/not-scored/2026-01-03.csv", "location,count\n01,2\nUS,0\n");
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    hub.commit_all("2025-12-31T12:00:00Z");
    let own = ["adopt", "--dry-run", "--ensemble", "hub-ensemble", "--baseline", "hub-baseline"];
    hub.hubctl(&own).exits(0).says("methods: { mean: mean }").says("would not sum to 1");
    hub.hubctl(&["adopt"]).exits(0).says("sum_over: variant");
    let row = &evaluate(&hub, &[])["rows"][0];
    assert_eq!((&row["n"], &row["se_point"]), (&json!(2.0), &json!(0.0)));
}

#[test]
fn the_default_output_type_is_one_that_the_files_hold_and_mending_is_told() {
    let hub = observed_hub();
    let median = r#""output_type": {"median": {"output_type_id": {"required": null},
        "is_required": false, "value": {"type": "double"}},"#;
    hub.edit("hub-config/tasks.json", "\"output_type\": {", median);
    let csv = "reference_date;target;horizon;location;target_end_date;output_type;output_type_id;\
        value\n2026-01-03;cases;0;US;2026-01-03;median;NA;14\n";
    for model in ["hub-baseline", "team-good"] {
        hub.write(&format!("model-output/{model}/2026-01-03-{model}.csv"), csv);
    }
    let answer = hub.hubctl(&["evaluate", "--json"]).exits(0).says("was mended to score it").json();
    assert_eq!(
        (&answer["output_type"], &answer["rows"][0]["ae_point"]),
        (&json!("median"), &json!(4.0))
    );
    assert_eq!(answer["mended"][1]["model_id"], "team-good");
}
