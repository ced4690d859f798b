//! A hosted daemon, which reviews by polling, and takes its own work through pull requests.

use serde_json::json;

use super::deployment::{AS_APP, Deployment, WITH_TOKEN, of_kind};
use super::stand_in::GitHub;
use crate::support::ROUNDS;

const ROUND: &str = ROUNDS[0];

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn reminders_and_the_admins_know_of_pull_requests() {
    let models = ["a-passes", "b-fails", "c-absent", "d-draft"];
    let hub = Deployment::of(
        GitHub::with_models(&models),
        "token: { env: GITHUB_TOKEN }, github: { merge: none }",
    );
    hub.set_clock(-30.0);
    let waiting = hub.submit("a-passes", ROUND, 10.0);
    hub.submit("b-fails", ROUND, 1.0);
    hub.control(
        "open",
        json!({"author": "stranger", "files": hub.forecast("c-absent", ROUND, 10.0)}),
    );
    hub.control(
        "open",
        json!({"author": "d", "files": hub.forecast("d-draft", ROUND, 10.0), "draft": true}),
    );
    hub.daemon(-23.0, &["--dry-run"]).exits(0);
    assert_eq!(hub.state("statuses"), json!([]));

    let mail = hub.mail_at(-23.0);
    let reminders = of_kind(&mail, "reminder");
    assert_eq!(Vec::from_iter(reminders.iter().map(|message| &message.to[..1])), ["b", "c", "d"]);
    assert!(reminders[0].text.contains("/pull/2 fails") && reminders[0].text.contains("-3"));
    assert!(!reminders[1].text.contains("/pull/") && reminders[2].text.contains("is a draft"));
    assert!(of_kind(&mail, "alert").is_empty(), "{mail:?}");

    // Once hubctl's own comments have been seen, a pass asks only whether anything has changed.
    hub.tick(-22.0).exits(0);
    hub.take_requests();
    hub.tick(-21.0).exits(0);
    assert_eq!(hub.take_requests(), ["pulls/list 304"]);

    hub.set(json!({"is_down": true}));
    hub.tick(-2.5).exits(2).says("503");
    let mail = hub.sink.take();
    assert_eq!(of_kind(&mail, "reminder").len(), 3, "the last reviews stand in");
    assert!(of_kind(&mail, "alert")[0].text.contains("/pull/1 passes"));
    hub.set(json!({"is_down": false}));
    assert_eq!(of_kind(&hub.mail_at(0.1), "alert").len(), 1);
    assert!(hub.mail_at(0.2).is_empty());

    hub.set_clock(3.0);
    hub.control("merge", json!({"number": waiting}));
    let mail = hub.mail_at(3.1);
    assert!(!of_kind(&mail, "receipt")[0].text.contains("marked late"), "{mail:?}");
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn its_pull_request_is_kept_current_and_waits_for_a_person_or_a_check() {
    let settings = "token: { env: GITHUB_TOKEN }, github: { merge: teams }";
    let hub = Deployment::of(GitHub::with_models(&["a-one", "b-two", "c-three"]), settings);
    hub.set_clock(-5.0);
    for (model, median) in [("a-one", 10.0), ("b-two", 20.0), ("c-three", 30.0)] {
        hub.submit(model, ROUND, median);
    }
    hub.mail_at(-4.0);
    let mail = hub.mail_at(10.0);
    let (number, alerts) = (hub.own_pull(), of_kind(&mail, "alert"));
    assert!(
        alerts.iter().any(|alert| alert.text.contains(&format!("/pull/{number}: Close round")))
    );
    assert!(hub.pull(number)["body"].as_str().unwrap().contains("3 members"));

    hub.add_policy(&format!("rounds:\n  {ROUND}: {{ exclude: {{ c-three: Wrong units }} }}"));
    hub.tick(10.1).exits(0);
    assert!(hub.pull(number)["body"].as_str().unwrap().contains("Wrong units"));

    hub.configure(WITH_TOKEN);
    hub.set(json!({"check_run": null}));
    assert!(of_kind(&hub.mail_at(10.2), "alert").is_empty());
    hub.set(json!({"check_run": "failure"}));
    assert!(of_kind(&hub.mail_at(11.0), "alert")[0].text.contains("\"mirror\" (failure)"));
    assert!(!hub.is_merged(number));

    hub.set(json!({"check_run": "success", "base_moves": 2, "merge_methods": ["squash"]}));
    hub.tick(11.1).exits(0).says("tagged round");
    assert!(hub.own_pull() == number && hub.is_merged(number));
    assert!(
        hub.file(&format!("model-output/hub-ensemble/{ROUND}-hub-ensemble.csv"))
            .contains(",0.5,15")
    );
    assert_eq!(hub.git(&["branch", "--format=%(refname:short)"]), "main");
}

#[test]
#[ignore = "needs GitHub's OpenAPI description, and openssl"]
fn the_check_tries_each_connection_and_changes_nothing() {
    let hub = Deployment::of(GitHub::with_models(&[]), AS_APP);
    hub.create_app();
    let (check, references) =
        (|| hub.daemon(0.0, &["--check", "--connect"]), hub.git(&["show-ref"]));
    let probes =
        hub.daemon(0.0, &["--check", "--connect", "--json"]).exits(0).json()["probes"].take();
    let subjects =
        probes.as_array().unwrap().iter().map(|probe| probe["subject"].as_str().unwrap());
    assert_eq!(Vec::from_iter(subjects), ["api", "remote", "push", "files", "mail"]);
    assert!(hub.git(&["show-ref"]) == references && hub.sink.take().is_empty());
    assert!(!hub.home.path("state").exists());

    hub.set(json!({"app_rights": ["contents"]}));
    check().exits(1).says("may not write pull_requests, statuses");
    hub.configure("token: { file: token }, github: {}");
    hub.home.write("token", "sesame-reader");
    check().exits(1).says("reader may not write").says("push: wrong").says("remote: fine");
    hub.home.write("token", "sesame-expired");
    check().exits(1).says("Bad credentials").says("remote: wrong").says("mail: fine");
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_run_without_state_tells_of_an_expired_token_at_once() {
    let hub = Deployment::of(GitHub::with_models(&[]), "token: { file: token }, github: {}");
    hub.home.write("token", "sesame-expired");
    hub.home.edit("daemon.yml", "mail:", "mail:\n  admins: [admin@example.org]");
    hub.tick(-30.0).exits(2);
    assert!(of_kind(&hub.sink.take(), "alert")[0].text.contains("has not expired"));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description, and openssl"]
fn a_long_rate_limit_is_remembered_while_git_goes_on() {
    let hub = Deployment::of(GitHub::with_models(&["a-one", "b-two"]), AS_APP);
    hub.create_app();
    hub.set_clock(-25.0);
    let number = hub.submit("a-one", ROUND, 10.0);
    hub.set(json!({"limits": [null, null, ["primary", 1800]]}));
    hub.tick(-24.2).exits(2).says("rate limit is spent");
    hub.set(json!({"limited_until": 0}));
    hub.take_requests();
    hub.tick(-23.9).exits(2).says("rate limit is spent");
    assert!(hub.take_requests().iter().all(|request| request.starts_with("apps/")));
    assert_eq!(of_kind(&hub.sink.take(), "reminder").len(), 2);
    hub.tick(-23.5).exits(0);
    assert!(hub.is_merged(number));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_pull_request_that_an_outage_kept_past_the_freeze_is_pointed_out() {
    let hub = Deployment::of(GitHub::with_models(&["a-one", "b-two"]), WITH_TOKEN);
    hub.set_clock(-2.0);
    hub.submit("a-one", ROUND, 10.0);
    hub.submit("b-two", ROUND, 20.0);
    let mut remind = hub.hubctl(-1.9, &["remind", "--config", "daemon.yml", "--dry-run", "--json"]);
    let listed = super::stand_in::discreetly(&mut remind).exits(0).stdout;
    assert!(!listed.contains("a-one"), "a reminder by hand spares them too: {listed}");

    let mail = hub.mail_at(9.1);
    assert!(of_kind(&mail, "alert").iter().any(|alert| alert.text.contains("missed the freeze")));
    assert!(!hub.is_merged(1) && !hub.is_merged(2));
}

#[test]
#[ignore = "needs GitHub's OpenAPI description"]
fn a_hub_that_is_broken_at_the_freeze_costs_no_team_its_place() {
    let hub = Deployment::of(GitHub::with_models(&["a-one", "b-two", "c-late"]), WITH_TOKEN);
    hub.set_clock(-6.0);
    let policy = hub.file("hub-config/hubctl.yml");
    hub.add_policy("grase: 1h");
    let routine = hub.submit("a-one", ROUND, 10.0);
    let files = hub.forecast("b-two", ROUND, 20.0);
    let for_review = hub.control("open", json!({"author": "stranger", "files": files}));
    hub.tick(-5.0).exits(2);
    hub.set_clock(1.0);
    let late = hub.submit("c-late", ROUND, 90.0);
    hub.tick(10.0).exits(2);

    let files = json!({"hub-config/hubctl.yml": policy});
    let mend = hub.control("open", json!({"author": "admin", "files": files}));
    hub.tick(10.5).exits(2);
    hub.control("merge", json!({"number": mend}));
    hub.tick(11.0).exits(2).says("merge each one to have it count");
    assert!(hub.is_merged(routine) && !hub.is_merged(late));

    hub.control("merge", json!({"number": for_review}));
    hub.lose_state();
    hub.tick(12.0).exits(0).says("tagged round");
    let ensemble = hub.file(&format!("model-output/hub-ensemble/{ROUND}-hub-ensemble.csv"));
    assert!(ensemble.contains(",0.5,15\n"), "{ensemble}");
    assert!(!hub.file(&format!("auxiliary-data/rounds/{ROUND}.json")).contains("\"late\": true"));
}
