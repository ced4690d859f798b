//! A season on a protected main, in which no admin clicks anything.

use serde_json::{Value, json};

use super::deployment::{AS_APP, Deployment, of_kind};
use super::stand_in::GitHub;
use crate::support::{ROUNDS, Run, weeks_after};

const WEEK: f64 = 168.0;

/// Synthetic observations, up to the week before round `round`.
fn observations(round: u64) -> String {
    let weeks = (0..4 + round).map(|week| weeks_after("2025-12-06", week));
    let rows =
        weeks.flat_map(|date| ["01", "US"].map(|place| format!("cases,{place},{date},30\n")));
    format!("target,location,target_end_date,observation\n{}", rows.collect::<String>())
}

#[test]
#[ignore = "needs GitHub's OpenAPI description, and openssl"]
fn a_season_passes_with_no_admins_click() {
    let names = Vec::from_iter((0..40).map(|team| format!("t{team:02}-model")));
    let models = Vec::from_iter(names.iter().map(String::as_str));
    let feed = "target_data: [{ schedule: '0 13 * * 3', command: [cat, data.csv], max_age: 30d }]";
    let settings = format!("{AS_APP}, token: {{ env: GITHUB_TOKEN }}, {feed}");
    let hub = Deployment::of(GitHub::with_models(&models), &settings);
    hub.create_app();
    hub.set(json!({"page_size": 15}));
    let submit = |round: usize, teams: usize| {
        for (place, model) in models[..teams].iter().enumerate() {
            hub.set_clock(round as f64 * WEEK - 0.05 + place as f64 * 0.001);
            hub.submit(model, ROUNDS[round], 10.0 + place as f64);
        }
    };
    let start_week = |round: usize| {
        hub.home.write("data.csv", observations(round as u64));
        hub.tick(round as f64 * WEEK - 2.0).exits(0).says("merged pull request");
    };

    // Forty pull requests in the last three minutes, first seen after the deadline.
    start_week(0);
    submit(0, 40);
    let mut limits = vec![Value::Null; 120];
    (limits[30], limits[119]) = (json!(["secondary", 1]), json!(["primary", 1]));
    hub.set(json!({"base_moves": 4, "limits": limits}));
    hub.tick(0.05).exits(0);
    hub.tick(9.1).exits(0).says("tagged round");

    // The API is down over the deadline, and the state is lost meanwhile.
    start_week(1);
    submit(1, 3);
    hub.set(json!({"is_down": true}));
    hub.tick(WEEK + 0.05).exits(2).says("pull requests are held up");
    hub.lose_state();
    hub.set(json!({"is_down": false}));
    hub.tick(WEEK + 2.0).exits(0);
    hub.lose_state();
    hub.tick(WEEK + 9.1).exits(0).says("tagged round");

    // The API is down at the freeze, so the close is pushed and then waits.
    start_week(2);
    submit(2, 5);
    hub.tick(2.0 * WEEK + 0.05).exits(0);
    hub.set(json!({"is_down": true}));
    hub.tick(2.0 * WEEK + 9.1).exits(2).says("pushed hubctl/close-");
    hub.set(json!({"is_down": false, "base_moves": 1}));
    hub.tick(2.0 * WEEK + 9.2).exits(0).says("tagged round");

    start_week(3);
    submit(3, 2);
    hub.tick(3.0 * WEEK + 0.05).exits(0);
    hub.tick(3.0 * WEEK + 9.1).exits(0).says("tagged round");

    hub.home.git(&["clone", "example/hub.git", "audit"]);
    for (round, (teams, median)) in ROUNDS.iter().zip([(40, 29.5), (3, 11.0), (5, 12.0), (2, 10.5)])
    {
        let ensemble = hub.file(&format!("model-output/hub-ensemble/{round}-hub-ensemble.csv"));
        assert!(ensemble.contains(&format!(",0.5,{median}\n")), "{ensemble}");
        let manifest = hub.file(&format!("auxiliary-data/rounds/{round}.json"));
        assert_eq!(manifest.matches("\"late\": false").count(), teams, "{manifest}");
        hub.home.hubctl(&["round", "verify", round, "--hub", "audit"]).exits(0);
    }
    assert!(
        hub.git(&["grep", "-l", "t39-model", "main", "--", "auxiliary-data/evaluation"])
            .contains("csv")
    );
    let pulls = hub.state("pulls");
    assert!(
        pulls.as_array().unwrap().iter().all(|pull| pull["merged_by"] == "hub-app[bot]"),
        "{pulls:#}"
    );
    assert_eq!(hub.state("comments").as_array().unwrap().len(), 50);
    assert_eq!((hub.state("limits"), hub.state("base_moves")), (json!([]), json!(0)));
    assert_eq!(hub.git(&["branch", "--format=%(refname:short)"]), "main");

    let mail = hub.sink.take();
    let receipts = of_kind(&mail, "receipt");
    assert!(
        receipts.len() == 50
            && receipts.iter().all(|receipt| !receipt.text.contains("marked late"))
    );
    let alerts = of_kind(&mail, "alert");
    assert!(alerts.is_empty(), "{alerts:#?}");
    Run::of(hub.home.command("grep").args(["-rl", "sesame", "state"])).exits(1);
}
