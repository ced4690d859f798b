//! Signing in, pages, rate limits and outages.

use serde_json::json;

use super::stand_in::{GitHub, TOKEN, discreetly};
use crate::support::{ROUNDS, Run};

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn the_stand_in_finds_a_request_that_github_does_not_describe() {
    let github = GitHub::with_models(&[]);
    let url = format!("{}/api/v3/repos/example/hub/statuses/0", github.url);
    let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
    let request = agent.post(url).header("authorization", format!("Bearer {TOKEN}"));
    request.send(json!({"state": "fine", "colour": "green"}).to_string()).unwrap_err();
    let faults = github.state("faults").to_string();
    assert!(faults.contains("no field colour") && faults.contains("'fine' is not one of"));
    github.set(json!({"faults": []}));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn pages_are_followed_and_rate_limits_are_waited_out_within_bounds() {
    let models = ["a-one", "b-two", "c-three"];
    let github = GitHub::with_models(&models);
    github.set(json!({"now": super::stand_in::at(-9.0), "page_size": 2}));
    let numbers = models.map(|model| github.submit(model, ROUNDS[0], 10.0));

    // The same server by another name, which the token must not follow.
    github.set(json!({"link_origin": github.url.replace("127.0.0.1", "localhost")}));
    github.review(-8.0, &[]).exits(2).says("another address");
    assert_eq!(github.take_requests(), ["pulls/list 200"]);

    github.set(json!({"link_origin": null, "limits": [["primary", 3000]]}));
    github.review(-8.0, &[]).exits(2).says("rate limit is spent");
    github.set(json!({"limited_until": 0, "is_down": true}));
    github.review(-8.0, &[]).exits(2).says("503");

    let limits = json!([null, ["primary", 1], null, null, null, null, null, ["secondary", 1]]);
    github.set(json!({"is_down": false, "limits": limits}));
    github.review(-8.0, &[]).exits(0);
    assert!(
        numbers
            .iter()
            .all(|number| github.is_merged(*number) && github.comments(*number).len() == 1)
    );
    assert_eq!(github.state("limits"), json!([]));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description, and openssl"]
fn an_app_signs_in_with_its_key_however_that_is_stored() {
    let github = GitHub::with_models(&["a-one"]);
    github.set_clock(-9.0);
    let number = github.submit("a-one", ROUNDS[0], 10.0);
    let (other_key, key) = (github.create_app(), github.create_app());
    let review = |key: &str, flags: &[&str]| {
        let mut command = github.hubctl(-8.0, &["github", "review"]);
        discreetly(command.args(flags).envs([("HUBCTL_APP_ID", "1234"), ("HUBCTL_APP_KEY", key)]))
    };
    review(&other_key, &[]).exits(2).says("Bad credentials");
    review(&key[..500], &[]).exits(2).says("no RSA private key");
    let pkcs8 = Run::of(github.home.command("openssl").args(["pkey", "-in", "app.pem"])).stdout;
    for stored in [pkcs8, key.replace('\n', "\r\n"), key.replace('\n', "\\n")] {
        review(&stored, &["--no-merge"]).exits(0);
    }
    review(&key, &[]).exits(0);
    assert_eq!(github.pull(number)["merged_by"], "hub-app[bot]");
    assert_eq!(github.comments(number).len(), 1);
}
