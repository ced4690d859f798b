use std::process::Command;

use chrono::{DateTime, Utc};
use hub_core::{Changes, Folder, Source};

use crate::Repo;

fn at(seconds: i64) -> DateTime<Utc> {
    DateTime::from_timestamp(1_800_000_000 + seconds, 0).unwrap()
}

fn writing(files: &[(&str, &str)]) -> Changes {
    let mut changes = Changes::default();
    files.iter().for_each(|(path, contents)| changes.write(*path, *contents));
    changes
}

#[test]
fn a_tree_reads_like_its_folder() {
    let root = tempfile::tempdir().unwrap();
    let repo = Repo::init(root.path()).unwrap();
    let files = writing(&[("a/b/c", "1\r\n"), ("a/b.x", "2"), ("d", "3")]);
    let commit = repo.commit_on_head(&files, "Start", at(0)).unwrap();
    let (tree, folder) = (repo.tree(commit).unwrap(), Folder::new(root.path()));

    for place in ["", "a", "a/b", "a/b/c", "d", "none", "../x"] {
        let paths = |source: &dyn Source| {
            source
                .list(place)
                .map(|all| all.into_iter().map(|entry| entry.path).collect::<Vec<_>>())
        };
        assert_eq!(paths(&*tree), paths(&folder), "{place}");
        assert_eq!(tree.read(place), folder.read(place), "{place}");
        assert_eq!(tree.exists(place), folder.exists(place), "{place}");
    }
    assert!(repo.git.statuses(None).unwrap().is_empty());
}

#[test]
fn line_ends_are_stored_as_git_stores_them() {
    let attributes = "*.set text\n*.auto text=auto\n*.eol eol=crlf\n*.off -text\n";
    let names =
        ["a.set", "a.auto", "a.eol", "a.off", "a.plain", "old.auto", "old.plain", "old.set"];
    for autocrlf in ["true", "input", "false"] {
        let root = tempfile::tempdir().unwrap();
        let repo = Repo::init(root.path()).unwrap();
        let git = |args: &[&str]| {
            let output = Command::new("git").current_dir(root.path()).args(args).output().unwrap();
            assert!(output.status.success(), "{output:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        git(&["config", "core.autocrlf", "false"]);
        let old = [("old.auto", "0\r\n"), ("old.plain", "0\r\n"), ("old.set", "0\r\n")];
        repo.commit_on_head(&writing(&old), "Before any setting", at(0)).unwrap();
        git(&["config", "core.autocrlf", autocrlf]);

        let mut files = writing(&names.map(|name| (name, "1\r\n2\r\n")));
        files.write(".gitattributes", attributes);
        files.write("lone.auto", "1\r2\r\n");
        let commit = repo.commit_on_head(&files, "Edit", at(1)).unwrap();
        assert_eq!(repo.tree(commit).unwrap().require("a.set").unwrap(), b"1\n2\n");
        assert_eq!(git(&["status", "--porcelain"]), "", "{autocrlf}");

        git(&["reset", "--quiet", "HEAD^"]);
        git(&["add", "."]);
        assert_eq!(git(&["diff", "--cached", "--stat", &commit.to_string()]), "", "{autocrlf}");
    }
}

#[test]
fn no_plain_file_is_committed_in_the_place_of_an_lfs_pointer() {
    let root = tempfile::tempdir().unwrap();
    let repo = Repo::init_bare(root.path()).unwrap();
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n";
    let files = [("data/.gitattributes", "*.csv filter=lfs -text\n"), ("stray.csv", pointer)];
    let base = Some(repo.commit(None, &writing(&files), "Start", at(0)).unwrap());
    let commit = |path| repo.commit(base, &writing(&[(path, "a,b\n")]), "Edit", at(1));
    for path in ["stray.csv", "data/new.csv", "data/deeper/new.csv"] {
        assert!(commit(path).unwrap_err().cause().contains("Git LFS"), "{path}");
    }
    assert!(commit("new.csv").is_ok());
}

#[test]
fn history_gives_the_frozen_commit_and_each_arrival() {
    let root = tempfile::tempdir().unwrap();
    let repo = Repo::init_bare(root.path()).unwrap();
    let first = repo.commit(None, &writing(&[("a", "1"), ("b", "1")]), "1", at(0)).unwrap();
    let second = repo.commit(Some(first), &writing(&[("b", "2")]), "2", at(10)).unwrap();
    let third = repo.commit(Some(second), &writing(&[("c", "1")]), "3", at(20)).unwrap();

    assert_eq!(repo.commit_as_of(third, at(-1)).unwrap(), None);
    assert_eq!(repo.commit_as_of(third, at(10)).unwrap(), Some(second));
    assert_eq!(repo.arrivals(third, &["a", "b"]).unwrap(), [(first, at(0)), (second, at(10))]);

    std::fs::write(root.path().join("shallow"), format!("{second}\n")).unwrap();
    let error = Repo::open(root.path()).unwrap().commit_as_of(third, at(10)).unwrap_err();
    assert!(error.cause().contains("shallow"));
}
