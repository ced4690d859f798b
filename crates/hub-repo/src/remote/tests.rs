use std::fs;
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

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

fn install_hook(scratch: &TempDir, script: &str) {
    let hook = scratch.path().join("remote.git/hooks/pre-receive");
    fs::create_dir_all(scratch.path().join("remote.git/hooks")).unwrap();
    fs::write(&hook, format!("#!/bin/sh\n{script}\n")).unwrap();
    fs::set_permissions(hook, fs::Permissions::from_mode(0o755)).unwrap();
}

/// Serves the remote by git's own protocol on loopback, for as long as the test runs.
fn served(scratch: &TempDir) -> Remote {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("git://{}/remote.git", listener.local_addr().unwrap());
    let base = format!("--base-path={}", scratch.path().display());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let mut git = Command::new("git");
            git.args(["daemon", "--inetd", "--export-all", "--enable=receive-pack", &base]);
            git.stdin(OwnedFd::from(stream.try_clone().unwrap())).stdout(OwnedFd::from(stream));
            git.status().unwrap();
        }
    });
    Remote::new(&address, Login::None)
}

#[test]
fn only_an_own_branch_that_is_as_expected_is_replaced_or_deleted() {
    const OWN: &str = "refs/heads/hubctl/close";
    for transport in ["folder", "hooks", "network"] {
        let (scratch, mut remote, _, mirror) = setting();
        match transport {
            "hooks" => install_hook(&scratch, "exit 0"),
            "network" => remote = served(&scratch),
            _ => {}
        }
        let tip = mirror.reference(MAIN).unwrap();
        let [first, second] = ["b", "c"]
            .map(|name| mirror.commit(Some(tip), &file(name), name, DateTime::UNIX_EPOCH).unwrap());
        let held = || {
            mirror.fetch(&remote, &[OWN]).unwrap();
            mirror.reference(OWN)
        };
        assert_eq!(mirror.push(&remote, &first.to_string(), OWN, None).unwrap(), Pushed::Done);

        let replace = |name, expected| mirror.replace(&remote, &second.to_string(), name, expected);
        assert_eq!(replace(OWN, tip).unwrap(), Pushed::Raced, "{transport}");
        assert_eq!(replace(OWN, first).unwrap(), Pushed::Done, "{transport}");
        assert_eq!(mirror.delete_remote(&remote, OWN, first).unwrap(), Pushed::Raced);
        assert_eq!(held(), Some(second));
        assert_eq!(mirror.delete_remote(&remote, OWN, second).unwrap(), Pushed::Done);
        assert_eq!(held(), None);
        assert_eq!(mirror.delete_remote(&remote, OWN, second).unwrap(), Pushed::Raced);

        assert!(replace(MAIN, tip).is_err());
        assert!(mirror.delete_remote(&remote, "refs/heads/hubctl/../main", tip).is_err());
    }
}

#[test]
fn a_refusal_carries_the_servers_words_on_both_transports() {
    let (scratch, local, _, mirror) = setting();
    install_hook(
        &scratch,
        "printf 'Checking: 50%% (1/2)\\r-----\\nToo large.\\nUse less.\\n' >&2; exit 1",
    );
    let tip = mirror.reference(MAIN);
    let commit = mirror.commit(tip, &file("b"), "b", DateTime::UNIX_EPOCH).unwrap().to_string();
    for remote in [local, served(&scratch)] {
        assert_eq!(remote.check_fetch().unwrap(), ["main"]);
        remote.check_push().unwrap();
        let Pushed::Refused(reason) = mirror.push(&remote, &commit, MAIN, tip).unwrap() else {
            panic!("the push was not refused");
        };
        assert!(
            reason.contains("declined") && reason.ends_with(": Too large. Use less."),
            "{reason}"
        );
    }
}

#[test]
fn a_server_that_takes_no_pushes_fails_that_check_alone() {
    let (scratch, ..) = setting();
    let mut config = git2::Config::open(&scratch.path().join("remote.git/config")).unwrap();
    config.set_bool("daemon.receivepack", false).unwrap();
    let remote = served(&scratch);
    assert!(remote.check_fetch().is_ok());
    assert!(remote.check_push().unwrap_err().cause().starts_with("cannot push to git://"));
}

#[test]
fn formats_that_libgit2_lacks_are_named() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("remote.git");
    let init = ["init", "--quiet", "--bare", "--object-format=sha256"];
    assert!(Command::new("git").args(init).arg(&path).status().unwrap().success());
    let mirror = Repo::init_bare(&scratch.path().join("mirror")).unwrap();
    for remote in [Remote::at(&path), served(&scratch)] {
        let error = mirror.fetch(&remote, &[MAIN]).unwrap_err();
        assert!(error.cause().contains("SHA-256"), "{error}");
    }
    let config = "[core]\nrepositoryformatversion = 1\n[extensions]\nrefStorage = reftable\n";
    fs::write(path.join("config"), config).unwrap();
    assert!(Repo::open(&path).err().unwrap().cause().contains("in a reftable"));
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
