//! What the pages and data files say.

use serde_json::json;

use super::{LATER, assert_says, build_at, data, files, hubs, words};
use crate::support::{ROUNDS, Scratch};

#[test]
fn a_hub_with_nothing_yet_says_so() {
    let hub = Scratch::tiny_hub();
    build_at(&hub, "2025-12-01T12:00:00Z");
    let home =
        ["No forecasts yet", "Next round 2026-01-03", "Site built Mon 1 Dec 2025, 07:00 EST"];
    assert_says(&hub, "index.html", &home);
    assert_says(&hub, "evaluation.html", &["Nothing is scored yet"]);
    assert_says(&hub, "models.html", &["No models yet"]);
    assert_eq!(hub.read("site/calendar.ics").matches("BEGIN:VEVENT").count(), ROUNDS.len());
}

#[test]
fn home_names_who_is_in_and_who_is_missing() {
    let hub = hubs::scored();
    hub.register("c-wrong");
    hub.submit("a-near", ROUNDS[2], 100.0);
    hub.submit("c-wrong", ROUNDS[2], -50.0);
    build_at(&hub, "2026-01-13T12:00:00Z");
    let expected = [
        "2026-01-17 Open Due Wed 14 Jan 2026, 23:00 EST",
        "1 of 3 models in In 1 a-near Not valid 1 c-wrong Missing 1 b-far",
    ];
    assert_says(&hub, "index.html", &expected);
}

#[test]
fn forecast_files_hold_the_submitted_quantiles_however_they_were_saved() {
    let hub = hubs::scored();
    let path = hub.submit("b-far", ROUNDS[0], 110.0);
    let saved = hub.read(&path).replace(",01,", ",1,").replace(',', ";").replace('\n', "\r\n");
    hub.write(&path, format!("\u{feff}{saved}"));
    build_at(&hub, LATER);
    let series = &data(&hub, "forecasts/2026-01-03/cases-0")["01"];
    assert_eq!(series["steps"][1], json!({"date": "2026-01-10", "horizon": 1}));
    let row = [106, 109, 110, 111, 114];
    assert_eq!(series["traces"][1], json!({"model": "b-far", "rows": [row, row]}));
}

#[test]
fn the_leaderboard_has_the_scores() {
    let hub = hubs::scored();
    build_at(&hub, LATER);
    // Dispersion is (2/5)(0.025 * 8 + 0.25 * 2), and b-far's overprediction (2/5)(6 + 9 + 10/2).
    let rows = [
        "a-near 0.18 0.28 0.00 0.28 0.00 100% 100% +5.000 100%",
        "b-far 5.44 8.28 0.00 0.28 8.00 0% 0% -3.000 100%",
    ];
    assert_says(&hub, "evaluation.html", &[&rows.join(" "), "the average model is 1"]);
    assert_says(&hub, "models/b-far.html", &["2 of 2 rounds", "WIS 5.44 2 of 2"]);
}

#[test]
fn a_closed_round_is_shown_and_scored_as_its_manifest_pinned_it() {
    let hub = hubs::scored();
    for model in ["c-wrong", "d-late"] {
        hub.register(model);
    }
    hub.submit("c-wrong", ROUNDS[0], -50.0);
    hub.commit_all("2025-12-31T12:00:00Z");
    hub.submit("d-late", ROUNDS[0], 105.0);
    hub.commit_all("2026-01-01T06:00:00Z");
    hub.hubctl(&["round", "close", ROUNDS[0], "--now", "2026-01-02T00:00:00Z"]).exits(0);
    build_at(&hub, LATER);
    let expected = [
        "a-near Submitted Wed 31 Dec 2025, 07:00 EST In hub-ensemble",
        "d-late Late Thu 1 Jan 2026, 01:00 EST",
        "c-wrong Rejected",
        "hubctl round verify 2026-01-03",
    ];
    assert_says(&hub, "rounds/2026-01-03.html", &expected);
    let scores = words(&hub, "evaluation.html");
    assert!(scores.contains("d-late") && !scores.contains("c-wrong"), "{scores}");

    let before = files(&hub);
    hub.submit("b-far", ROUNDS[0], 100.0);
    hub.submit("e-after", ROUNDS[0], 100.0);
    hub.git(&["add", "model-output"]);
    hub.git_at("2026-01-20T00:00:00Z", &["commit", "-m", "Improve with hindsight"]);
    build_at(&hub, LATER);
    let after = files(&hub);
    for path in ["evaluation.html", "data/forecasts/2026-01-03/cases-0.js"] {
        assert_eq!(before[path], after[path], "{path}");
    }

    // Without git the pinned bytes are out of reach, but a rejected file is still left out.
    std::fs::remove_dir_all(hub.path(".git")).unwrap();
    build_at(&hub, LATER);
    let scores = words(&hub, "evaluation.html");
    assert!(
        scores.contains("d-late") && !scores.contains("c-wrong") && !scores.contains("e-after")
    );
}

#[test]
fn teams_text_stays_text_and_loses_its_addresses() {
    let hub = hubs::varied();
    build_at(&hub, LATER);
    for (path, contents) in files(&hub) {
        for banned in ["@example.org", "<script>", "<img src=x", "href=\"javascript"] {
            assert!(!contents.contains(banned), "{banned} in {path}");
        }
    }
    assert_says(&hub, "models/a-one.html", &["&lt;script&gt;", "ask [email removed]", "Findings"]);
    assert_eq!(hub.read("site/models/a-one.html").matches("nofollow").count(), 1);
}

#[test]
fn what_cannot_be_read_is_named_and_stops_nothing() {
    let hub = hubs::varied();
    hub.edit("target-data/time-series.csv", "2026-01-04", "2026-01-11");
    build_at(&hub, LATER)
        .says("left out model-output/b-two/round1-b-two.csv")
        .says("round1-a-one.csv: 3 tasks not drawn")
        .says("set aside: target-data/time-series.csv:2");
    assert_says(&hub, "rounds/round1.html", &["a-one Submitted", "b-two Rejected"]);
    assert_says(&hub, "index.html", &["Scenario A", "Scenario B", "a-one (from samples)"]);
}

#[test]
fn many_places_are_split_over_small_files() {
    let hub = Scratch::tiny_hub();
    let codes: Vec<String> = (1000..3000).map(|code| format!("c{code}")).collect();
    hub.edit("hub-config/tasks.json", "\"01\"", &format!("\"{}\"", codes.join("\",\"")));
    let path = hub.submit("a-one", ROUNDS[0], 10.0);
    let header = hub.read(&path).lines().next().unwrap().to_owned();
    let row = |code| format!("\n2026-01-03,cases,0,{code},2026-01-03,quantile,0.5,1");
    hub.write(&path, header + &codes.iter().map(row).collect::<String>());
    build_at(&hub, LATER);
    let catalog = data(&hub, "catalog");
    let firsts = catalog["views"][0]["rounds"][ROUNDS[0]]["shards"].as_array().unwrap();
    let mut found = Vec::new();
    for (number, first) in firsts.iter().enumerate() {
        let shard = data(&hub, &format!("forecasts/2026-01-03/cases-{number}"));
        assert!(shard.to_string().len() < 70_000);
        assert_eq!(shard.as_object().unwrap().keys().next().unwrap(), first);
        found.extend(shard.as_object().unwrap().keys().cloned());
    }
    assert_eq!(found, codes);
}

#[test]
fn every_template_has_a_site_before_anyone_submits() {
    for template in ["covid", "flusight", "simple", "scenario"] {
        let hub = Scratch::new();
        let init = format!(
            "init . --template {template} --name Synthetic --contact-email hub@example.org \
             --first-round 2026-01-10 --rounds 3"
        );
        hub.hubctl(&init.split(' ').collect::<Vec<_>>()).exits(0);
        assert_eq!(build_at(&hub, "2025-10-01T00:00:00Z").json()["warnings"], json!([]));
        assert_says(&hub, "index.html", &["No forecasts yet", "Next round"]);
        assert!(!files(&hub).values().any(|contents| contents.contains("hub@example.org")));
    }
}
