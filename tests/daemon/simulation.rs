//! A synthetic season of thirty rounds, played twice: once in peace, and once with random faults.
//!
//! `HUBCTL_TEST_SEED` plays another season.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Folder, Hub, Round};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sink::{Message, Mood};
use super::world::{POLICY, Running, World, add_policy, observations, set_rounds};
use crate::support::{Run, Scratch};

const FIRST: &str = "2026-09-19";
const ROUNDS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    Kill,
    DeletedState,
    FullDisk,
    RemoteDown,
    RefusedTag,
    LostRace,
    SecondDaemon,
    MailDown,
    MailSilent,
    MailDeferred,
    LostAcceptance,
}

const FAULTS: [Fault; 11] = {
    use Fault::*;
    [
        Kill,
        DeletedState,
        FullDisk,
        RemoteDown,
        RefusedTag,
        LostRace,
        SecondDaemon,
        MailDown,
        MailSilent,
        MailDeferred,
        LostAcceptance,
    ]
};

struct Season {
    world: World,
    /// The faults still to come, one for each pass.
    faults: Vec<Option<Fault>>,
    /// The rounds during which the daemon does not run at all.
    downtime: Range<usize>,
    random: ChaCha8Rng,
    /// By Message-ID.
    mail: BTreeMap<String, Message>,
}

#[test]
fn a_season_of_faults_ends_like_a_season_without() {
    let seed = std::env::var("HUBCTL_TEST_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut faults: Vec<_> = FAULTS.map(Some).into_iter().cycle().take(44).collect();
    faults.resize(3 * (ROUNDS - 3), None);
    faults.shuffle(&mut random);
    let first_down = random.random_range(10..20);
    let downtime = first_down..first_down + 3;
    let (calm, stormy) = std::thread::scope(|scope| {
        let calm = scope.spawn(|| Season::play(seed, Vec::new(), 0..0));
        let stormy = Season::play(seed, faults, downtime.clone());
        (calm.join().unwrap(), stormy)
    });

    let ids: Vec<String> = rounds(&calm.world.hub).into_iter().map(|round| round.id).collect();
    assert_eq!(
        stormy.world.closes(),
        ids.iter().map(|id| format!("Close round {id}")).collect::<Vec<_>>()
    );
    let tags = stormy.world.remote(&["for-each-ref", "--format=%(*subject)", "refs/tags"]);
    assert_eq!(tags, stormy.world.closes().join("\n"));
    for folder in ["model-output/hub-ensemble", "auxiliary-data/evaluation"] {
        let files = |season: &Season| season.world.remote(&["ls-tree", "-r", "main", folder]);
        assert!(!files(&calm).is_empty());
        assert_eq!(files(&stormy), files(&calm));
    }

    let (expected, got) = (calm.told(), stormy.told());
    assert!(expected.len() > 8 * ROUNDS, "{}", expected.len());
    assert_eq!(got.difference(&expected).collect::<Vec<_>>(), [""; 0]);
    // Only what stopped being news while the daemon was off may be missing.
    let has_lapsed = |line: &&String| {
        !line.starts_with("summary")
            && ids[downtime.clone()].iter().any(|id| line.contains(&format!("ound {id}")))
    };
    assert_eq!(
        expected.difference(&got).filter(|line| !has_lapsed(line)).collect::<Vec<_>>(),
        [""; 0]
    );
}

impl Season {
    fn play(seed: u64, faults: Vec<Option<Fault>>, downtime: Range<usize>) -> Self {
        // Rounds are due on Sunday night: once in the hour that repeats, once in the one skipped.
        let world = World::with(|hub| {
            hub.register("c-three");
            set_rounds(hub, FIRST, ROUNDS as u64);
            hub.edit("hub-config/tasks.json", "\"start\": -6", "\"start\": -9");
            hub.edit("hub-config/tasks.json", "\"end\": -3", "\"end\": -6");
            hub.edit(POLICY, "23:00", "01:30");
            add_policy(hub, "rounds: { 2027-03-20: { deadline: '2027-03-14T02:30' } }");
        });
        world
            .home
            .write("second.yml", world.home.read("daemon.yml").replace("dir: state", "dir: other"));
        world
            .home
            .write("hasty.yml", world.home.read("daemon.yml").replace("none", "none, timeout: 1s"));
        let random = ChaCha8Rng::seed_from_u64(seed);
        let mut teams = random.clone();
        let mut season = Self { world, faults, downtime, random, mail: BTreeMap::new() };
        for (week, round) in rounds(&season.world.hub).iter().enumerate() {
            season.play_round(week, round, &mut teams);
        }
        season
    }

    fn play_round(&mut self, week: usize, round: &Round, teams: &mut ChaCha8Rng) {
        let at = |hours| round.deadline + TimeDelta::hours(hours);
        // A median under 4 makes a negative quantile, and so an invalid file.
        let mut submit = |world: &World, hours, model, least: u32| {
            let median = teams.random_range(least..20).into();
            world.push(&at(hours).to_rfc3339(), |hub| {
                hub.submit(model, &round.id, median);
                hub.write("target-data/time-series.csv", observations(FIRST, week as u64 + 1));
            });
        };
        self.pass(week, round.opens);
        submit(&self.world, -30, "a-one", 4);
        self.pass(week, at(-3));
        submit(&self.world, -1, "b-two", 0);
        // In the grace, just after the freeze, or not at all.
        if let Some(hours) = [Some(2), Some(10), None][week % 3] {
            submit(&self.world, hours, "c-three", 4);
        }
        self.pass(week, at(11));
    }

    /// A pass that may meet a fault, and then one that does not.
    fn pass(&mut self, week: usize, mut now: DateTime<Utc>) {
        if self.downtime.contains(&week) {
            return;
        }
        let fault = self.faults.pop().flatten();
        if let Some(fault) = fault {
            self.suffer(fault, &now.to_rfc3339());
            now += TimeDelta::minutes(20);
        }
        let run = Run::of(&mut self.world.once("daemon.yml", &now.to_rfc3339()));
        assert_eq!(run.status, 0, "week {week}, after {fault:?}:\n{}", run.stderr);

        let keep =
            |message: Message| self.mail.insert(message.header("Message-ID").into(), message);
        let repeats: Vec<_> = self.world.sink.take().into_iter().filter_map(keep).collect();
        // These strike between the server's acceptance and its record.
        let may_repeat =
            matches!(fault, Some(Fault::Kill | Fault::FullDisk | Fault::LostAcceptance));
        assert!(repeats.len() <= may_repeat.into(), "week {week}, after {fault:?}: {repeats:?}");
    }

    fn suffer(&mut self, fault: Fault, now: &str) {
        let world = &self.world;
        let (remote, away) = (world.home.path("remote.git"), world.home.path("away.git"));
        let mut daemon = world.once("daemon.yml", now);
        match fault {
            Fault::Kill => {
                let _killed = Running::quietly(&mut daemon);
                return std::thread::sleep(Duration::from_millis(self.random.random_range(0..200)));
            }
            Fault::DeletedState => world.forget_state(),
            Fault::FullDisk => {
                // Every write past this many blocks of a file fails.
                let blocks = self.random.random_range(0..200);
                let mut limited = world.home.command("sh");
                limited.args([
                    "-c",
                    &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""),
                    "sh",
                ]);
                limited.arg(daemon.get_program()).args(daemon.get_args());
                daemon = limited;
            }
            Fault::RemoteDown => fs::rename(&remote, &away).unwrap(),
            Fault::RefusedTag => world.hook(Some("case $1 in refs/tags/*) exit 1; esac")),
            Fault::LostRace => world.arrange_race(now),
            Fault::SecondDaemon => {}
            Fault::MailDown => world.sink.set(Mood::Down),
            Fault::MailSilent => {
                world.sink.set(Mood::Silent);
                daemon = world.once("hasty.yml", now);
            }
            Fault::MailDeferred => world.sink.set(Mood::Refusing("-t", "451 later")),
            Fault::LostAcceptance => world.sink.set(Mood::Forgetful),
        }
        let second = (fault == Fault::SecondDaemon)
            .then(|| Running::quietly(&mut world.once("second.yml", now)));
        let run = Run::of(&mut daemon);
        assert!(
            matches!(run.status, 0 | 2) && !run.stderr.contains("panic"),
            "{fault:?}: {}",
            run.stderr
        );
        assert!(second.is_none_or(|mut second| second.0.wait().unwrap().success()));
        let _ = fs::rename(away, remote);
        world.hook(None);
        world.sink.set(Mood::Willing);
    }

    /// Each message's kind, recipient and subject. Alerts are left out, since faults cause them.
    fn told(&self) -> BTreeSet<String> {
        let mail = self.mail.values().filter(|message| message.header("X-Hubctl-Kind") != "alert");
        let lines: Vec<_> =
            mail.map(|m| format!("{} {}", m.label(), m.header("Subject"))).collect();
        let distinct: BTreeSet<_> = lines.iter().cloned().collect();
        assert_eq!(distinct.len(), lines.len(), "a message was repeated under another id");
        distinct
    }
}

fn rounds(hub: &Scratch) -> Vec<Round> {
    Hub::open(Arc::new(Folder::new(hub.root()))).unwrap().calendar().rounds().to_vec()
}
