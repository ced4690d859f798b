//! The workflows that hubctl writes: refreshed in place, audited by zizmor, and run by act.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::stand_in::{GitHub, at};
use crate::support::{ROUNDS, Run, Scratch};

const INSTALLER: &str = ".github/actions/install-hubctl/action.yml";

fn write_workflows(hub: &Scratch, flags: &str) -> Run {
    hub.hubctl(&Vec::from_iter(["github", "workflows"].into_iter().chain(flags.split_whitespace())))
}

fn workflow_names(hub: &Scratch) -> Vec<String> {
    let files = std::fs::read_dir(hub.path(".github/workflows")).unwrap();
    let mut names =
        Vec::from_iter(files.map(|file| file.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn a_refresh_keeps_the_admins_choices_and_files() {
    let hub = Scratch::tiny_hub();
    hub.write(".github/workflows/validate.yml", "on: pull_request_target\n");
    write_workflows(&hub, "").exits(2).says("validate.yml: hubctl did not write this file");
    std::fs::rename(
        hub.path(".github/workflows/validate.yml"),
        hub.path(".github/workflows/r.yml"),
    )
    .unwrap();
    write_workflows(&hub, "--dry-run")
        .exits(0)
        .says("r.yml uses pull_request_target")
        .says("`hubctl`");
    write_workflows(&hub, "--hubctl-url https://example.org/h --hubctl-sha256 12")
        .exits(2)
        .says("64");
    write_workflows(&hub, "--branch a;b").exits(2);
    assert_eq!(workflow_names(&hub), ["r.yml"]);

    let choices = format!(
        "--daemon scheduled --branch trunk --merge false --hubctl-source https://example.org/h.git#v1 \
         --hubctl-url https://example.org/h?v=1 --hubctl-sha256 {:064}",
        1
    );
    write_workflows(&hub, &choices).exits(0);
    hub.edit(".github/hubctl-daemon.yml", "site: false", "site: true");
    write_workflows(&hub, "").exits(0).says("Nothing needed to change");
    assert!(hub.read(".github/workflows/review.yml").contains("--branch trunk --no-merge"));
    let daemon = ["daemon", "--config", ".github/hubctl-daemon.yml", "--check"];
    let mut check = hub.command(env!("CARGO_BIN_EXE_hubctl"));
    Run::of(check.args(daemon).envs([("GITHUB_TOKEN", "t"), ("HUBCTL_APP_ID", "")])).exits(0);

    hub.commit_all("2026-01-01T00:00:00Z");
    hub.edit(".github/workflows/daemon.yml", "7,37", "5,35");
    write_workflows(&hub, "").exits(2).says("daemon.yml: this has uncommitted edits");
    hub.git(&["rm", ".github/workflows/site.yml"]);
    hub.commit_all("2026-01-01T00:00:00Z");
    write_workflows(&hub, "").exits(0).says("daemon.yml was edited");
    assert!(hub.read(".github/workflows/site.yml").contains("trunk"));
    write_workflows(&hub, "--branch main").exits(0).says("set `branch: main` in");

    write_workflows(&hub, "--daemon hosted").exits(0);
    write_workflows(&hub, "").exits(0).says("Nothing needed to change");
    assert_eq!(workflow_names(&hub), ["keep-alive.yml", "r.yml", "site.yml"]);
}

#[test]
#[ignore = "needs zizmor"]
fn zizmor_finds_nothing() {
    for place in ["scheduled", "none"] {
        let hub = Scratch::tiny_hub();
        write_workflows(&hub, &format!("--daemon {place}")).exits(0);
        let audit =
            || Run::of(hub.command("zizmor").args(["--offline", "--strict-collection", "."]));
        audit().exits(0);
        hub.edit(".github/workflows/validate.yml", "\"$NUMBER\"", "${{ github.head_ref }}");
        assert_ne!(audit().says("template-injection").status, 0);
    }
}

/// A hub whose workflows install, from the stand-in, a hubctl that runs at the time in `now`.
fn hub_with_workflows(flags: &str) -> GitHub {
    let github = GitHub::with_models(&["a-one", "b-two"]);
    let (home, program) = (&github.home, env!("CARGO_BIN_EXE_hubctl"));
    let script = format!("#!/bin/sh\nexec '{program}' \"$@\" --now \"$(cat \"$STAND_IN/now\")\"\n");
    write_script(home, "hubctl-0/bin/hubctl", &script);
    let pack = "mkdir downloads && tar -czf downloads/h.tar.gz hubctl-0 && sha256sum downloads/*";
    let checksum = Run::of(home.command("sh").args(["-c", pack])).exits(0).stdout;
    let url = &github.url;
    let prebuilt = format!("--hubctl-url {url}/downloads/h.tar.gz --hubctl-sha256 {checksum:.64}");
    write_workflows(&github.hub, &format!("{prebuilt} {flags}")).exits(0);
    if github.hub.path(".github/hubctl-daemon.yml").exists() {
        github.hub.edit(".github/hubctl-daemon.yml", "https://github.com", url);
    }
    github.hub.commit_all("2025-10-02T00:00:00Z");
    github.git(&["fetch", github.hub.root().to_str().unwrap(), "main:main"]);
    github
}

fn write_script(home: &Scratch, path: &str, script: &str) {
    home.write(path, script);
    std::fs::set_permissions(home.path(path), std::fs::Permissions::from_mode(0o755)).unwrap();
}

/// Runs one workflow on this machine, with tests/github/actions in place of GitHub's own actions.
fn act(github: &GitHub, hours: f64, (event, workflow): (&str, &str), flags: &[&str]) -> Run {
    let (home, url) = (&github.home, &github.url);
    github.set_clock(hours);
    home.write("now", at(hours));
    let payload = match event {
        "pull_request" => json!({"pull_request": {"number": 1, "base": {"ref": "main"}}}),
        "workflow_dispatch" => json!({"inputs": {"check": "true"}}),
        _ => json!({}),
    };
    home.write("event.json", payload.to_string());
    let token = if event == "pull_request" { "sesame-fork-job" } else { "sesame-job" };

    let mut act = github.command("act");
    act.env("ACT_DISABLE_VERSION_CHECK", "1")
        .env_remove("XDG_CACHE_HOME")
        .env_remove("GITHUB_TOKEN");
    act.env("DOCKER_HOST", format!("unix://{}", home.path("no-docker").display()));
    act.env("PATH", format!("{}:{}", home.path("tools").display(), std::env::var("PATH").unwrap()));
    act.args([event, "--workflows", &format!(".github/workflows/{workflow}"), "--directory"]);
    act.arg(github.hub.root()).arg("--eventpath").arg(home.path("event.json"));
    act.args(["--platform", "ubuntu-latest=-self-hosted", "--container-daemon-socket", "-"]);
    act.args([
        "--action-offline-mode",
        "--no-cache-server",
        "--no-skip-checkout",
        "--use-new-action-cache",
    ]);
    act.args(["--secret", &format!("GITHUB_TOKEN={token}")]);
    for variable in [
        format!("GITHUB_SERVER_URL={url}"),
        format!("GITHUB_API_URL={url}/api/v3"),
        "GITHUB_REPOSITORY=example/hub".to_owned(),
        format!("STAND_IN={}", home.root().display()),
    ] {
        act.args(["--env", &variable]);
    }
    let files =
        github.hub.read(INSTALLER) + &github.hub.read(&format!(".github/workflows/{workflow}"));
    for used in files.split("uses: actions/").skip(1) {
        let (path, commit) = used.split_whitespace().next().unwrap().split_once('@').unwrap();
        let name = path.split('/').next().unwrap();
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/github/actions");
        act.args(["--local-repository", &format!("actions/{name}@{commit}={folder}/{name}")]);
    }
    Run::of(act.args(flags))
}

#[test]
#[ignore = "needs act, curl, openssl and GitHub's OpenAPI description"]
fn the_workflows_run_a_round_with_no_server() {
    let github = hub_with_workflows("--daemon scheduled");
    let validate = ("pull_request", "validate.yml");
    github.set(json!({"now": at(-9.0), "has_actions": true}));
    let number = github.submit("a-one", ROUNDS[0], 1.0);
    act(&github, -9.0, validate, &[]).exits(1).says("fails its checks");
    let files = github.forecast("a-one", ROUNDS[0], 10.0);
    github.control("push", json!({"number": number, "files": files}));
    act(&github, -8.0, validate, &[]).exits(0).says("passes");
    assert!(github.comments(number).is_empty(), "a fork's run writes nothing");

    act(&github, 0.5, ("workflow_run", "review.yml"), &[]).exits(0);
    assert_eq!(github.pull(number)["merged_by"], "github-actions[bot]");

    let key = format!("HUBCTL_APP_KEY={}", github.create_app());
    let app = ["--var", "HUBCTL_APP_ID=1234", "--secret", &key];
    act(&github, 10.0, ("schedule", "daemon.yml"), &app).exits(0).says("tagged round");
    assert_eq!(github.pull(2)["merged_by"], "hub-app[bot]");
    let manifest = github.file(&format!("auxiliary-data/rounds/{}.json", ROUNDS[0]));
    assert!(
        manifest.contains("\"late\": false") && !manifest.contains("\"late\": true"),
        "{manifest}"
    );
    act(&github, 10.0, ("workflow_dispatch", "daemon.yml"), &[]).exits(1).says("no mail server");

    act(&github, 11.0, ("push", "site.yml"), &[]).exits(0);
    assert!(github.home.read("pages/index.html").contains("Synthetic Hub"));

    let states =
        |site, daemon| json!({"keep-alive.yml": "active", "site.yml": site, "daemon.yml": daemon});
    github.set(json!({"workflows": states("disabled_manually", "disabled_inactivity")}));
    github.take_requests();
    act(&github, 12.0, ("schedule", "keep-alive.yml"), &[]).exits(0);
    assert_eq!(github.state("workflows"), states("disabled_manually", "active"));
    assert_eq!(
        github.take_requests().iter().filter(|request| request.contains("enable")).count(),
        2
    );
}

#[test]
#[ignore = "needs act, curl and GitHub's OpenAPI description"]
fn a_wrong_download_is_refused_and_a_missing_one_is_built_once() {
    let source = Scratch::new();
    source.commit_all("2025-10-01T00:00:00Z");
    source.git(&["branch", "fix/main"]);
    source.commit_all("2025-10-02T00:00:00Z");
    let github =
        hub_with_workflows(&format!("--hubctl-source file://{}#main", source.root().display()));
    let (home, review) = (&github.home, ("workflow_dispatch", "review.yml"));
    home.write("downloads/h.tar.gz", "#!/bin/sh\n");
    act(&github, -9.0, review, &[]).exits(1).says("checksum is not");

    // The compiler is stood in for too.
    write_script(home, "tools/rustup", "#!/bin/sh\n");
    let cargo =
        "#!/bin/sh\necho \"$@\" >>\"$STAND_IN/builds\"\ncp -r \"$STAND_IN/hubctl-0\" hubctl\n";
    write_script(home, "tools/cargo", cargo);
    std::fs::remove_file(home.path("downloads/h.tar.gz")).unwrap();
    for _ in 0..2 {
        act(&github, -9.0, review, &[]).exits(0).says("No pull request");
    }
    let builds = home.read("builds");
    assert!(builds.lines().count() == 1 && builds.contains(&source.git(&["rev-parse", "main"])));
}
