//! `hubctl github review`, which keeps nothing between runs.

use serde_json::json;

use super::stand_in::{GitHub, at};
use crate::support::ROUNDS;

const ROUND: &str = ROUNDS[0];

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_failing_pull_request_is_told_why_and_merges_once_mended() {
    let github = GitHub::with_models(&["a-one"]);
    github.set_clock(-9.0);
    let number = github.submit("a-one", ROUND, 1.0);
    let forged = "<!-- hubctl review -->\nAll is well.";
    github.control("comment", json!({"number": number, "author": "a", "body": forged}));

    github.review(-8.0, &["--pull", "1", "--dry-run"]).exits(1).says("fails its checks");
    assert_eq!(github.comments(number), [forged]);
    github.review(-8.0, &[]).exits(0);
    assert!(github.status(number).starts_with("failure"));
    assert!(github.comments(number)[1].contains("Validation failed"));
    github.take_requests();
    github.review(-7.0, &[]).exits(0);
    assert!(
        github
            .take_requests()
            .iter()
            .all(|request| request.contains("/list") || request.contains("/get"))
    );

    github
        .control("push", json!({"number": number, "files": github.forecast("a-one", ROUND, 10.0)}));
    github.review(-6.0, &["--no-merge"]).exits(0).says("waits to be merged");
    github.review(-6.0, &[]).exits(0).says("is merged");
    let comments = github.comments(number);
    assert!(comments.len() == 2 && comments[0] == forged && comments[1].contains("passed"));
    assert!(comments[1].contains("hub-ensemble"), "{}", comments[1]);
    assert_eq!(github.git(&["rev-list", "--count", "main"]), "2", "the faulty commit stays out");
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn only_what_is_routine_merges_unreviewed() {
    let github = GitHub::with_models(&["a-one", "b-two", "c-three"]);
    github.set_clock(-9.0);
    let forecast = |model| github.forecast(model, ROUND, 10.0);
    let mut with_workflow = forecast("b-two");
    with_workflow[".github/workflows/x.yml"] = "on: push".into();
    let hostile = "model-output/c-three/`@all [x](y) <img> ::error::x.csv";
    for change in [
        json!({"author": "stranger", "files": forecast("a-one"), "branch": "hubctl/close"}),
        json!({"author": "b", "files": with_workflow}),
        json!({"author": "c", "files": forecast("c-three"), "draft": true}),
        json!({"author": "c", "files": {hostile: "x"}}),
    ] {
        github.control("open", change);
    }
    let run = github.review(-8.0, &[]).exits(0);
    assert!(!run.stdout.contains("::") && (1..=4).all(|number| !github.is_merged(number)));
    assert!(github.status(1).starts_with("success"));
    assert!(github.comments(1)[0].contains("designated_github_users"));
    let outside_code: String = github.comments(4)[0].split('`').step_by(2).collect();
    assert!(github.comments(4)[0].contains("@all") && !outside_code.contains("@all"));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn the_time_is_when_github_saw_the_commit() {
    let github = GitHub::with_models(&["a-one", "b-two", "c-three", "d-four", "e-five"]);
    github.set_clock(-0.1);
    let [waiting, backdated, unseen] =
        ["a-one", "b-two", "c-three"].map(|m| github.submit(m, ROUND, 10.0));
    let early = github.submit("e-five", ROUNDS[1], 10.0);
    github.set(json!({"has_actions": true}));
    let chatty = github.submit("d-four", ROUND, 10.0);

    github.set_clock(0.1);
    let files = github.forecast("b-two", ROUND, 11.0);
    github.control("push", json!({"number": backdated, "files": files, "dated": at(-5.0)}));
    let claim = format!("The checks pass. Received {}", at(-5.0));
    let status =
        json!({"number": backdated, "author": "b", "context": "hubctl", "description": claim});
    github.control("set_status", status);
    for number in [chatty, unseen] {
        github.control("comment", json!({"number": number, "author": "d", "body": "Done!"}));
    }
    github.review(0.5, &["--no-merge"]).exits(0);
    // hubctl's own comments have now moved each `updated_at` past the deadline.
    github.review(1.0, &[]).exits(0);
    for number in [waiting, chatty] {
        assert_eq!(
            github.status(number),
            format!("success: The checks pass. Received {}", at(-0.1))
        );
        assert!(github.is_merged(number));
    }
    for number in [backdated, unseen] {
        assert!(
            github.status(number).starts_with("failure")
                && github.comments(number).concat().contains("was due")
        );
    }

    github.add_policy(&format!(
        "rounds:\n  {ROUND}: {{ deadline: 2025-12-31 23:30, reason: Outage }}"
    ));
    github.review(2.0, &["--pull", &backdated.to_string()]).exits(0).says("is merged");
    assert!(github.status(early).starts_with("failure"));
    github.review(100.0, &[]).exits(0).says("is frozen");
    assert!(github.is_merged(early) && !github.is_merged(unseen));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_merge_takes_the_judged_commit_and_outlasts_a_moving_base() {
    let github = GitHub::with_models(&["a-one", "b-two"]);
    github.set_clock(-9.0);
    let first = github.submit("a-one", ROUND, 10.0);
    let rival = github.submit("a-one", ROUND, 20.0);
    github.set(json!({"base_moves": 3}));
    github.review(-8.0, &[]).exits(0).says("update the branch");
    assert!(github.is_merged(first) && !github.is_merged(rival));

    let swapped = github.submit("b-two", ROUND, 10.0);
    github.set(json!({"last_moment_push": github.forecast("b-two", ROUND, 1.0)}));
    github.review(-7.0, &[]).exits(0).says("pushed to during its review");
    assert!(!github.is_merged(swapped));

    // The same branch a week later still holds the file that was squashed.
    github.set(json!({"now": at(160.0), "required_checks": ["hubctl", "lint"]}));
    let files = github.forecast("a-one", ROUNDS[1], 10.0);
    let next =
        github.control("reuse_branch", json!({"number": first, "files": files})).as_u64().unwrap();
    github.review(161.0, &[]).exits(2).says("\"lint\" is expected");
    assert!(github.comments(next)[0].contains("GitHub refused the merge"));
    github.set(json!({"required_checks": ["hubctl"], "merge_methods": ["merge"]}));
    github.review(162.0, &[]).exits(0);
    assert!(github.is_merged(next));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_broken_hub_blames_no_team_and_costs_none_its_time() {
    let github = GitHub::with_models(&["a-one"]);
    github.set_clock(-1.0);
    let policy = github.file("hub-config/hubctl.yml");
    github.add_policy("grase: 1h");
    let waiting = github.submit("a-one", ROUND, 10.0);
    let files = json!({"hub-config/hubctl.yml": policy});
    let mend = github.control("open", json!({"author": "admin", "files": files})).as_u64().unwrap();
    github.review(0.5, &[]).exits(0).says("until the hub is mended");
    assert!(github.status(waiting).starts_with("pending"));
    github.control("merge", json!({"number": mend}));
    github.review(1.0, &[]).exits(0).says("is merged");
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn only_the_files_that_the_checks_read_are_downloaded() {
    let github = GitHub::with(&["a-one", "b-two"], |hub| {
        // Bytes that do not compress.
        let step =
            |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
        let noise = std::iter::successors(Some(1), step).map(|state| (state >> 56) as u8);
        let noise = Vec::from_iter(noise.take(1 << 20));
        hub.write("model-output/b-two/2025-10-04-b-two.parquet", noise);
    });
    github.set_clock(-9.0);
    github.submit("a-one", ROUND, 10.0);
    github.review(-8.0, &[]).exits(0).says("is merged");
    assert!(github.state("git_bytes").as_u64().unwrap() < 50_000);
}
