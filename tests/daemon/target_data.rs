//! Target data on a schedule.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use super::sink::only;
use super::world::{NOTHING, World, add_policy, at, observations};
use crate::support::Run;

/// Wednesday 13:00 in New York, in hours from the first deadline.
const RELEASE: f64 = -10.0;
const SERIES: &str = "main:target-data/time-series.csv";

/// A hub whose observations end on 20 December, a week before those that are due.
fn world(source: &str) -> World {
    let world = World::with(|hub| {
        add_policy(hub, "mail: { open: false, reminder: false }");
        hub.write("target-data/time-series.csv", observations("2025-11-01", 8));
    });
    world.configure(&format!("    target_data: [{{ schedule: '0 13 * * 3', {source} }}]"));
    world
}

#[test]
fn late_data_is_retried_then_alerted_then_imported() {
    let world = world("command: [sh, -c, 'echo run$SECRET >> runs; cat feed.csv']");
    world.configure("  opt_out: { env: SECRET }");
    world.home.write("feed.csv", observations("2025-11-01", 8));
    let tick = |hours: f64| {
        Run::of(world.once("daemon.yml", &at(RELEASE + hours)).env("SECRET", "x")).exits(0);
        (world.home.read("runs").matches("run\n").count(), world.sink.take())
    };
    for (hours, runs) in [(0.0, 1), (0.1, 1), (0.5, 2)] {
        let (counted, mail) = tick(hours);
        assert_eq!((counted, mail.len()), (runs, 0));
    }
    only(&tick(6.0).1, "alert hub").says("still that of 2025-12-20");
    assert!(tick(7.0).1.is_empty());

    world.home.write("feed.csv", observations("2025-11-01", 9));
    assert_eq!(tick(8.0).0, 5);
    assert!(world.remote(&["show", SERIES]).contains("2025-12-27"));
    assert_eq!(tick(9.0).0, 5);
}

#[test]
fn a_download_that_is_empty_or_cut_short_is_refused() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/data.csv?key=hunter2", listener.local_addr().unwrap());
    let answer = Arc::new(Mutex::new(String::new()));
    let served = Arc::clone(&answer);
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            let _ = stream.write_all(served.lock().unwrap().as_bytes());
        }
    });
    let world = world(&format!("url: '{url}', retry_every: 1m"));
    let serve = |status: &str, body: &str, missing: usize| {
        let length = body.len() + missing;
        *answer.lock().unwrap() =
            format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\n\r\n{body}");
    };
    let (before, whole) = (world.remote(&["rev-parse", "main"]), observations("2025-11-01", 9));
    let faults = [
        ("200 OK", "", 0, "empty"),
        ("503 Busy", &*whole, 0, "503"),
        ("200 OK", &*whole, 10, "cannot download"),
        ("200 OK", &observations("2016-06-04", 500), 0, "exactly 1000 rows"),
        ("200 OK", &observations("2025-11-01", 3), 0, "cut short"),
    ];
    for (step, (status, body, missing, cause)) in faults.into_iter().enumerate() {
        serve(status, body, missing);
        let run = world.tick(RELEASE + step as f64 / 10.0).exits(2).says(cause);
        assert!(!run.stderr.contains("hunter2"), "{}", run.stderr);
        assert_eq!(world.remote(&["rev-parse", "main"]), before);
    }
    *answer.lock().unwrap() = format!("HTTP/1.0 200 OK\r\n\r\n{}", &whole[..whole.len() - 2]);
    world.tick(RELEASE + 0.9).exits(2).says("in the middle of a line");
    serve("200 OK", &whole, 0);
    world.tick(RELEASE + 1.0).exits(0).says("imported target data");
    assert_eq!(world.sink.take_labels(), NOTHING);
}

#[test]
fn a_command_that_fails_or_hangs_imports_nothing() {
    for (script, cause) in
        [("cat feed.csv; exit 3", "exit status: 3"), ("exec sleep 60", "too long")]
    {
        let world = world(&format!("command: [sh, -c, '{script}'], timeout: 2s"));
        world.home.write("feed.csv", observations("2025-11-01", 9));
        world.tick(RELEASE).exits(2).says(cause);
        assert!(!world.remote(&["show", SERIES]).contains("2025-12-27"));
    }
}
