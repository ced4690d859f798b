//! Target data on a schedule.

use std::collections::BTreeSet;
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

/// Starts a web server that gives the whole reply to each request's first line. Gives its address.
fn serve_http(reply: impl Fn(&str) -> String + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let _ = stream.write_all(reply(&request[0]).as_bytes());
        }
    });
    address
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
    let answer = Arc::new(Mutex::new(String::new()));
    let served = Arc::clone(&answer);
    let url = serve_http(move |_| served.lock().unwrap().clone()) + "/data.csv?key=hunter2";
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

#[test]
fn without_state_late_data_is_retried_and_alerted_at_the_same_times() {
    let world = world("command: [sh, -c, 'echo >> runs; cat feed.csv'], retry_every: 4h");
    world.home.write("feed.csv", observations("2025-11-01", 8));
    let tick = |hours: f64| {
        world.forget_state();
        world.tick(RELEASE + hours).exits(0);
        (world.home.read("runs").len(), world.sink.take())
    };
    for (hours, runs) in [(0.0, 1), (1.0, 1), (4.0, 2), (5.0, 2)] {
        let (counted, mail) = tick(hours);
        assert_eq!((counted, mail.len()), (runs, 0), "at hour {hours}");
    }
    only(&tick(6.0).1, "alert hub").says("still that of 2025-12-20");
    assert!(tick(10.0).1.is_empty());

    world.home.write("feed.csv", observations("2025-11-01", 9));
    assert_eq!([tick(14.0).0, tick(18.0).0], [5, 5]);
    assert!(world.remote(&["show", SERIES]).contains("2025-12-27"));
}

#[test]
fn a_conflict_is_alerted_once_and_an_unfinished_week_never() {
    let world = world("command: [cat, feed.csv], max_age: 30d");
    let unfinished = observations("2025-11-01", 10);
    world.home.write("feed.csv", &unfinished);
    world.tick(RELEASE).exits(0).says("2026-01-03 is after this version's date");
    assert_eq!(world.sink.take_labels(), NOTHING);
    let series = world.remote(&["show", SERIES]);
    assert!(series.contains("2025-12-27") && !series.contains("2026-01-03"), "{series}");

    let alerts = |week: f64, feed: &str| {
        world.home.write("feed.csv", format!("{feed}cases,US,2026-01-03,99\n"));
        world.tick(RELEASE + 168.0 * week).exits(0).says("US on 2026-01-03 is given twice");
        let mail = world.sink.take();
        mail.iter().filter(|message| message.text.contains("given twice")).count()
    };
    assert_eq!([alerts(1.0, &unfinished), alerts(2.0, &observations("2025-11-01", 11))], [1, 0]);
    let series = world.remote(&["show", SERIES]);
    assert!(series.contains("01,2026-01-03") && !series.contains("US,2026-01-03"), "{series}");
}

#[test]
fn socrata_json_is_paged_to_the_end_or_not_imported_at_all() {
    let record = |line: &str| {
        let [_, location, date, value] = line.split(',').collect::<Vec<_>>()[..] else { panic!() };
        serde_json::json!({"location": location, "date": format!("{date}T00:00:00.000"), "value": value})
    };
    let records: Vec<_> = observations("2025-11-01", 9).lines().skip(1).map(record).collect();
    let is_down = Arc::new(Mutex::new(true));
    let last_page_is_down = Arc::clone(&is_down);
    let address = serve_http(move |request| {
        let offset = request.split(['&', ' ']).find_map(|part| part.strip_prefix("$offset="));
        let offset: usize = offset.unwrap().parse().unwrap();
        let body = serde_json::json!(records[offset..records.len().min(offset + 8)]).to_string();
        let status = if offset == 16 && *last_page_is_down.lock().unwrap() { 503 } else { 200 };
        format!("HTTP/1.1 {status} So\r\nContent-Length: {}\r\n\r\n{body}", body.len())
    });
    let world = world(&format!("url: '{address}/resource/abcd-1234.json'"));
    let before = world.remote(&["rev-parse", "main"]);
    world.tick(RELEASE).exits(2).says("503");
    assert_eq!(world.remote(&["rev-parse", "main"]), before);
    *is_down.lock().unwrap() = false;
    world.tick(RELEASE + 1.0).exits(0);
    let (stored, served) = (world.remote(&["show", SERIES]), observations("2025-11-01", 9));
    assert_eq!(BTreeSet::from_iter(stored.lines()), BTreeSet::from_iter(served.lines()));
}
