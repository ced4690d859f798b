use std::fs;

use chrono::DateTime;
use hub_core::Changes;
use tempfile::TempDir;

use super::*;

const MAIN: &str = "refs/heads/main";

fn file(name: &str) -> Changes {
    let mut changes = Changes::default();
    changes.write(name, name);
    changes
}

/// A remote with one commit, the working clone that pushed it, and a mirror that has fetched it.
fn setting() -> (TempDir, Remote, Repo, Repo) {
    let scratch = tempfile::tempdir().unwrap();
    Repo::init_bare(&scratch.path().join("remote.git")).unwrap();
    let remote = Remote::at(&scratch.path().join("remote.git"));
    let team = Repo::init(&scratch.path().join("team")).unwrap();
    team.commit_on_head(&file("a"), "a", DateTime::UNIX_EPOCH).unwrap();
    team.push_head(&remote, "main").unwrap();
    let mirror = Repo::mirror(&scratch.path().join("mirror"), &remote).unwrap();
    mirror.fetch(&remote, &[MAIN]).unwrap();
    (scratch, remote, team, mirror)
}

#[test]
fn a_commit_and_its_tag_travel_from_a_mirror_to_a_working_tree() {
    let (scratch, remote, team, mirror) = setting();
    let tip = mirror.reference(MAIN);
    let commit = mirror.commit(tip, &file("b"), "b", DateTime::UNIX_EPOCH).unwrap();
    mirror.tag("t", commit, "t", DateTime::UNIX_EPOCH).unwrap();
    assert_eq!(mirror.push(&remote, &commit.to_string(), MAIN, tip).unwrap(), Pushed::Done);
    assert_eq!(mirror.push(&remote, "refs/tags/t", "refs/tags/t", None).unwrap(), Pushed::Done);

    assert_eq!(team.pull(&remote, "main").unwrap(), commit);
    assert_eq!(team.tagged("t"), Some(commit));
    assert_eq!(fs::read(scratch.path().join("team/b")).unwrap(), b"b");
}

#[test]
fn a_push_never_replaces_what_it_did_not_expect() {
    let (_scratch, remote, team, mirror) = setting();
    let tip = mirror.reference(MAIN);
    let ours = mirror.commit(tip, &file("b"), "b", DateTime::UNIX_EPOCH).unwrap().to_string();
    let theirs = team.commit_on_head(&file("c"), "c", DateTime::UNIX_EPOCH).unwrap();
    team.push_head(&remote, "main").unwrap();

    assert_eq!(mirror.push(&remote, &ours, MAIN, tip).unwrap(), Pushed::Raced);
    assert_eq!(mirror.push(&remote, &ours, MAIN, None).unwrap(), Pushed::Raced);
    mirror.fetch(&remote, &[MAIN]).unwrap();
    assert_eq!(mirror.reference(MAIN), Some(theirs));
    assert!(mirror.push(&remote, &ours, MAIN, Some(theirs)).is_err());
}

#[test]
fn a_fetch_drops_a_tag_that_never_reached_the_remote() {
    let (_scratch, remote, _, mirror) = setting();
    mirror.tag("round/1", mirror.reference(MAIN).unwrap(), "t", DateTime::UNIX_EPOCH).unwrap();
    assert_eq!(mirror.references_under("refs/tags/round/").unwrap(), ["1"]);
    mirror.fetch(&remote, &["refs/tags/round/*"]).unwrap();
    assert_eq!(mirror.tagged("round/1"), None);
}

#[test]
fn locks_left_by_a_killed_push_are_cleared() {
    let (scratch, remote, team, _) = setting();
    fs::write(scratch.path().join("mirror/hubctl-pushing"), MAIN).unwrap();
    for repo in ["mirror", "remote.git"] {
        fs::write(scratch.path().join(repo).join("refs/heads/main.lock"), "").unwrap();
    }
    let commit = team.commit_on_head(&file("b"), "b", DateTime::UNIX_EPOCH).unwrap();
    assert!(team.push_head(&remote, "main").is_err());

    let mirror = Repo::mirror(&scratch.path().join("mirror"), &remote).unwrap();
    mirror.fetch(&remote, &[MAIN]).unwrap();
    team.push_head(&remote, "main").unwrap();
    mirror.fetch(&remote, &[MAIN]).unwrap();
    assert_eq!(mirror.reference(MAIN), Some(commit));
}

#[test]
fn paths_are_told_from_hosts() {
    for local in ["/srv/a.git", "../a:b.git", "a.git", "file:///srv/a.git"] {
        assert!(Remote::local_path(local).is_some(), "{local}");
    }
    for far in ["https://example.org/a.git", "git@example.org:a/b.git", "ssh://example.org/a"] {
        assert_eq!(Remote::local_path(far), None);
    }
}
