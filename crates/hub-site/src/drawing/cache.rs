//! What was drawn of each round, kept between builds so that only new rounds are read.
//!
//! A round is used again only if all that its drawing rests on is as it was, and its data files
//! are still in the site unchanged. A cache file that is missing or damaged only costs time.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use hub_core::{Hub, ModelId, Result};
use serde::{Deserialize, Serialize};

use crate::forecasts::Published;
use crate::output::Output;
use crate::rounds::SiteRound;
use crate::views::View;

/// Raise this with any change to what is stored, or to how a file is read or drawn.
const VERSION: u32 = 1;

pub(crate) struct Cache<'a> {
    folder: &'a Path,
    views: &'a [View<'a>],
    /// Of what bears on every round.
    fingerprint: u64,
}

/// All that the rest of a build needs of a round whose every file could be read.
#[derive(Serialize, Deserialize)]
pub(crate) struct Drawn {
    pub(crate) published: BTreeMap<usize, Published>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored<D> {
    fingerprint: u64,
    /// Each data file's path, and the fingerprint of its contents.
    files: Vec<(String, u64)>,
    drawn: D,
    /// The bits of the values in `drawn`, which are rounded as they are written.
    exact: Vec<u64>,
}

impl Drawn {
    fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        let traces = self.published.values_mut().flat_map(|own| &mut own.first.1.traces);
        traces.flat_map(|trace| trace.rows.iter_mut().flatten().flatten()).map(|value| &mut value.0)
    }
}

impl<'a> Cache<'a> {
    pub(crate) fn new(
        folder: &'a Path,
        hub: &Hub,
        views: &'a [View<'a>],
        ensemble: Option<&ModelId>,
    ) -> Result<Self> {
        let mut configuration = Vec::new();
        for entry in hub.source().list("hub-config")? {
            configuration.push(hub.source().require(&entry.path)?);
        }
        let places = views.iter().flat_map(|view| &view.dimensions).map(|own| &own.values);
        let folders = Vec::from_iter(views.iter().map(|view| &view.folder));
        let columns = format!("{:?}", hub.conventions().columns());
        let release = (VERSION, env!("CARGO_PKG_VERSION"));
        let all = (release, configuration, Vec::from_iter(places), folders, columns, ensemble);
        Ok(Self { folder, views, fingerprint: fingerprint(all) })
    }

    /// Names what a round's drawing rests on. `hub` holds its files. `None` unless git names each.
    pub(crate) fn key(&self, hub: &Hub, round: &SiteRound<'_>, date_rules: &str) -> Option<u64> {
        let present = hub.submissions_for(&round.id).ok()?;
        let blob_of = |path: &String| {
            Some((path.clone(), present.iter().find(|s| s.path == *path)?.blob.as_ref()?))
        };
        let files = round.files.iter().map(|file| blob_of(&file.submission.path));
        let files: Vec<_> = files.collect::<Option<_>>()?;
        Some(fingerprint((self.fingerprint, &round.id, files, date_rules)))
    }

    /// Also counts the round's data files as part of this build.
    pub(crate) fn load(&self, output: &Output, round_id: &str, key: u64) -> Option<Drawn> {
        let mut stored: Stored<Drawn> =
            serde_json::from_slice(&fs::read(self.path(round_id)).ok()?).ok()?;
        (stored.fingerprint == key).then_some(())?;
        let size_if_intact = |(path, expected): &(String, u64)| {
            output.existing(path).filter(|bytes| fingerprint(bytes) == *expected).map(|b| b.len())
        };
        let sizes: Vec<usize> = stored.files.iter().map(size_if_intact).collect::<Option<_>>()?;
        stored.files.iter().zip(sizes).for_each(|((path, _), size)| output.keep(path, size));
        stored.drawn.values().zip(stored.exact).for_each(|(own, bits)| *own = f64::from_bits(bits));
        Some(stored.drawn)
    }

    pub(crate) fn save(&self, output: &Output, round_id: &str, key: u64, drawn: &mut Drawn) {
        let paths = drawn.published.iter().flat_map(|(at, published)| {
            let prefix = crate::forecasts::prefix(round_id, &self.views[*at]);
            (0..published.shards.len()).map(move |number| crate::data::shard_path(&prefix, number))
        });
        let files = paths.map(|path| Some((path.clone(), fingerprint(output.as_put(&path)?))));
        let Some(files) = files.collect() else { return };
        let exact = drawn.values().map(|value| value.to_bits()).collect();
        if let Ok(json) = serde_json::to_vec(&Stored { fingerprint: key, files, drawn, exact }) {
            let _ = hub_core::write_file(&self.path(round_id), &json);
        }
    }

    fn path(&self, round_id: &str) -> PathBuf {
        self.folder.join(format!("{round_id}.drawn"))
    }
}

fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
