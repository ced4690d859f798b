//! SIGKILL at random instants.

use std::collections::BTreeSet;
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sink::Message;
use super::world::{ROUND, Running, World, at, observations};
use crate::support::ROUNDS;

/// Two frozen rounds and an open one, so that a pass closes, tags, scores, mails and builds.
fn busy_world() -> World {
    let world = World::with(|hub| hub.write("target-data/time-series.csv", observations(ROUND, 3)));
    world.home.edit("daemon.yml", "site: false", "site: true");
    for (week, round) in ROUNDS[..2].iter().enumerate() {
        world.push(&at(168.0 * week as f64), |hub| {
            hub.submit("a-one", round, 10.0);
            hub.submit("b-two", round, 15.0);
        });
    }
    world
}

fn ids(mail: &[Message]) -> BTreeSet<&str> {
    mail.iter().map(|message| message.header("Message-ID")).collect()
}

#[test]
fn killed_at_any_instant_it_ends_where_an_unharmed_daemon_does() {
    const NOW: f64 = 300.0;
    let unharmed = busy_world();
    let started = Instant::now();
    unharmed.tick(NOW).exits(0);
    let (whole_pass, expected) = (started.elapsed(), unharmed.sink.take());
    let published = |world: &World| world.remote(&["for-each-ref", "refs/heads", "refs/tags"]);

    let (mut random, mut kills) = (ChaCha8Rng::seed_from_u64(9), 0);
    while kills < 30 {
        let (world, mut mail, mut seen) = (busy_world(), Vec::new(), BTreeSet::new());
        let mut repeats_allowed = 0;
        // Each life may be a little longer than the last, so that one of them gets to the end.
        for life in 1.. {
            let mut daemon = Running::quietly(&mut world.once("daemon.yml", &at(NOW)));
            std::thread::sleep(whole_pass.mul_f64(random.random::<f64>() * f64::from(life) / 40.0));
            let ended = daemon.0.try_wait().unwrap();
            drop(daemon);
            mail.extend(world.sink.take());
            // Only a life that got as far as sending can have died between a send and its record.
            repeats_allowed += usize::from(seen.insert(mail.len()) && !mail.is_empty());
            if let Some(status) = ended {
                assert!(status.success(), "life {life} ended with {status}");
                break;
            }
            kills += 1;
        }
        assert_eq!(published(&world), published(&unharmed));
        assert_eq!(ids(&mail), ids(&expected));
        assert!(mail.len() - expected.len() <= repeats_allowed);
        world.remote(&["fsck", "--strict"]);
        assert!(world.home.read("state/tiny/site/index.html").contains("Synthetic Hub"));
    }
}
