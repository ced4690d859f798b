//! What `init` leaves to be filled in.

use crate::support::Scratch;

#[test]
fn a_placeholder_fails_the_check_and_is_never_shown() {
    let home = Scratch::new();
    let run = |line: &str| home.hubctl(&Vec::from_iter(line.split(' ')));
    run("init hub --template covid --name Hub --contact-email admin@example.org --first-round \
         2026-01-03 --rounds 9 --now 2025-10-01T00:00:00Z")
    .exits(0);
    let add =
        "team add a-one --contact a@example.org --commit --hub hub --now 2025-10-02T00:00:00Z";
    run(add).exits(0);
    home.git(&["clone", "--bare", "hub", "remote.git"]);
    home.write("daemon.yml", "version: 1\nhubs: [{ name: h, remote: remote.git }]\n");
    run("daemon --config daemon.yml --check").exits(0);
    run("daemon --config daemon.yml --check --connect")
        .exits(1)
        .says("push: fine")
        .says("admin.json: `YOUR_ORGANIZATION` is a placeholder");

    run("daemon --config daemon.yml --once --now 2025-12-31T12:00:00Z").exits(0).says("wrote");
    let search =
        ["-rli", "YOUR_ORG\\|to.be.completed", "state/h/mail", "state/h/site", "hub/README.md"];
    crate::support::Run::of(home.command("grep").args(search)).exits(1);

    home.write(
        "daemon.yml",
        home.read("daemon.yml")
            + "mail:\n  from: a@example.org\n  smtp: { host: YOUR_MAIL_SERVER }\n",
    );
    run("daemon --config daemon.yml --check --connect")
        .exits(1)
        .says("daemon.yml:5: `YOUR_MAIL_SERVER`");
}
