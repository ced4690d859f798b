use super::{POLICY, TASKS, listed, run};
use crate::support::Scratch;

const ADOPT: &str = "adopt --now 2026-01-12T00:00:00Z";

/// A hub run by hand, whose ensemble is the mean and whose window is padded by a day.
fn unmanaged() -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    hub.edit(TASKS, "\"end\": -3", "\"end\": -2");
    hub.write("README.md", "Send forecasts by 5 PM each Wednesday. We publish at 10 AM.");
    for (model, median) in [("a-one", 10.0), ("b-ensemble", 20.0), ("c-three", 60.0)] {
        hub.register(model);
        hub.submit(model, "2026-01-10", median);
    }
    hub.submit("OurHub-ensemble", "2026-01-10", 30.0);
    hub.submit("OurHub-baseline", "2026-01-10", 15.5);
    hub
}

#[test]
fn it_infers_the_policy_and_leaves_past_rounds_alone() {
    let hub = unmanaged();
    let tasks = hub.read(TASKS);
    run(&hub, ADOPT).exits(0).says("the mean matches 100%").says("'Wed 17:00'");
    let policy = hub_core::Policy::parse(hub.read(POLICY).as_bytes()).unwrap();
    assert_eq!(policy.manage_from.as_deref(), Some("2026-01-17"));
    assert_eq!(policy.deadline_time.unwrap().to_string(), "17:00:00");
    let published = Vec::from_iter(policy.published_models().map(ToString::to_string));
    assert_eq!(published, ["OurHub-baseline", "OurHub-ensemble"]);
    assert!(hub.read(POLICY).contains("quantile: mean"));
    assert_eq!(hub.read(TASKS), tasks);
    run(&hub, ADOPT).exits(2).says("never overwrites");
}

#[test]
fn the_admin_corrects_a_padded_window() {
    let hub = unmanaged();
    run(&hub, &format!("{ADOPT} --deadline Wed~17:00 --no-baseline")).exits(0);
    assert_eq!(listed(&hub, "2026-01-17")["deadline"], "2026-01-14T22:00:00Z");
    assert!(!hub.read(POLICY).contains("\nbaseline:"));
}
