use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use super::gate::{OLD, branch};
use super::*;

/// Commits the change, and asserts which checks fail for the commit and for the working tree.
#[track_caller]
fn gate_fails(hub: &Scratch, checks: &[&str]) {
    hub.commit_all(NOW);
    validate(hub, &["--changed", "main"]).fails(checks);
    validate(hub, &["--changed", "main", "--head", "HEAD"]).fails(checks);
}

#[test]
fn a_path_is_judged_whatever_its_bytes() {
    let hub = branch();
    for path in [
        &b"model-output/team-model\\2026-01-10-team-model.csv"[..],
        b"model-output/team-model/pr\xe9vision.csv",
        b"model-abstracts/\xe9/README.md",
        b"notes\n.md",
        b"Model-Output/team-model/notes.txt",
        b"hub-config./tasks.json",
        b"hub-config/Tasks.json",
        b"auxiliary-data/Rounds/2026-01-10.json",
        b"auxiliary-data",
    ] {
        hub.git(&["reset", "--hard", "main"]);
        let path = hub.root().join(OsStr::from_bytes(path));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, "junk").unwrap();
        gate_fails(&hub, &["valid_path"]);
    }
}

#[test]
fn a_misnamed_file_may_be_removed_but_not_for_its_lookalike() {
    let hub = branch();
    let named = |name: &[u8]| hub.path("model-output").join(OsStr::from_bytes(name));
    fs::write(named(b"\xe9"), "junk").unwrap();
    hub.commit_all(NOW);
    hub.git(&["branch", "-f", "main"]);
    fs::rename(named(b"\xe9"), named(b"\xe8")).unwrap();
    gate_fails(&hub, &["valid_path"]);
    fs::remove_file(named(b"\xe8")).unwrap();
    gate_fails(&hub, &[]);
}

#[test]
fn a_path_is_judged_whatever_its_mode() {
    let hub = branch();
    symlink("../hub-config/tasks.json", hub.path("model-output/README.md")).unwrap();
    gate_fails(&hub, &["valid_path"]);

    hub.git(&["reset", "--hard", "main"]);
    let submodule = format!("160000,{},model-output/other", hub.git(&["rev-parse", "HEAD"]));
    hub.git(&["update-index", "--add", "--cacheinfo", &submodule]);
    fs::create_dir(hub.path("model-output/other")).unwrap();
    gate_fails(&hub, &["valid_path"]);

    hub.git(&["reset", "--hard", "main"]);
    hub.git(&["update-index", "--chmod=+x", OLD]);
    hub.git(&["checkout", OLD]);
    gate_fails(&hub, &["submission_time", "valid_file_status"]);

    hub.git(&["reset", "--hard", "main"]);
    hub.git(&["rm", OLD]);
    hub.write(&format!("{OLD}/README.md"), "Synthetic.");
    gate_fails(&hub, &["valid_file_status"]);
}
