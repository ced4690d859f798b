//! Scores kept between runs, one file a round.
//!
//! A submission's scores are used again only if its blob id, the way that files are read, and the
//! verdict on each of its tasks (observation included) are all as they were. A cache file that is
//! missing, damaged, unwritable or of another version only costs time.

use std::collections::BTreeSet;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use hub_core::{ColumnType, Submission};
use serde::{Deserialize, Serialize};

use crate::file::FileScores;
use crate::round::RoundTasks;
use crate::{Scorer, Settings};

/// Raise this with any change to what is stored, or to how a file is read or scored.
const VERSION: u32 = 6;
const EXTENSION: &str = "scores";

pub(crate) struct Cache {
    folder: PathBuf,
    /// Of all that decides a file's scores, but for the file and its verdicts.
    fingerprint: u64,
}

#[derive(Serialize, Deserialize)]
struct Stored<'a, Scores> {
    /// By number, each task's key and the fingerprint of its verdict.
    #[serde(borrow)]
    tasks: Vec<(&'a str, u64)>,
    /// Each file's blob id and scores.
    files: Vec<(&'a str, Scores)>,
}

impl Cache {
    pub(crate) fn new(folder: &Path, scorer: &Scorer) -> Self {
        let tasks = scorer.hub.tasks();
        let mut hasher = DefaultHasher::new();
        let Settings { scale, output_types, .. } = &scorer.settings;
        (VERSION, env!("CARGO_PKG_VERSION"), scale, output_types).hash(&mut hasher);
        format!("{:?}", tasks.column_types).hash(&mut hasher);
        scorer.hub.conventions().declared_sample_columns().hash(&mut hasher);
        // Ids are respelled as the hub lists them. Dates are left out, so that adding a round keeps
        // the cache; a file whose dates needed respelling is never cached.
        for name in &scorer.task_columns.task_ids {
            let is_date = tasks.column_types.get(*name) == Some(&ColumnType::Date);
            (name, (!is_date).then(|| tasks.values_of(name))).hash(&mut hasher);
        }
        let outputs = tasks.model_tasks().flat_map(|task| &task.outputs).map(|output| {
            (output.output_type, output.ids(), output.samples.as_ref().map(|rules| &rules.id_type))
        });
        outputs.collect::<BTreeSet<_>>().hash(&mut hasher);
        Self { folder: folder.into(), fingerprint: hasher.finish() }
    }

    /// The scores that still hold, for each of a round's submissions.
    pub(crate) fn load(
        &self,
        tasks: &RoundTasks,
        files: &[&Submission],
    ) -> Vec<Option<FileScores>> {
        let bytes = fs::read(self.path(tasks.matcher.round_id)).unwrap_or_default();
        let intact = bytes
            .split_last_chunk()
            .filter(|(body, sum)| self.checksum(tasks, files, body) == **sum);
        let stored = intact.and_then(|(body, _)| postcard::from_bytes(body).ok());
        let Some(Stored::<FileScores> { tasks: before, files: mut kept }) = stored else {
            return Vec::new();
        };
        // The round has no tasks yet, so these get the numbers that they had.
        let now = tasks.look_up(before.iter(), |(key, _), written| written.push_str(key));
        let holds: Vec<bool> = before
            .iter()
            .zip(now)
            .map(|((_, was), task)| task.verdict.fingerprint() == *was)
            .collect();
        let take = |submission: &&Submission| {
            let at = kept.iter().position(|(blob, _)| Some(*blob) == submission.blob.as_deref())?;
            let (_, scores) = kept.swap_remove(at);
            let is_current = |(task, _): &(u32, _)| holds.get(*task as usize) == Some(&true);
            scores.outcomes.iter().all(is_current).then_some(scores)
        };
        files.iter().map(take).collect()
    }

    pub(crate) fn save<'s>(
        &self,
        tasks: &RoundTasks,
        all_files: &[&Submission],
        files: impl Iterator<Item = (&'s Submission, &'s FileScores)>,
    ) {
        let round_tasks = tasks.all();
        let stored = Stored {
            tasks: round_tasks
                .iter()
                .map(|task| (&*task.key, task.verdict.fingerprint()))
                .collect(),
            files: files
                .filter_map(|(file, scores)| Some((file.blob.as_deref()?, scores)))
                .collect(),
        };
        let Ok(mut bytes) = postcard::to_extend(&stored, Vec::new()) else { return };
        bytes.extend(self.checksum(tasks, all_files, &bytes));
        // A write that fails or is cut short fails the checksum later.
        let path = self.path(tasks.matcher.round_id);
        let _ = fs::create_dir_all(&self.folder).and_then(|()| fs::write(path, bytes));
    }

    fn path(&self, round_id: &str) -> PathBuf {
        self.folder.join(round_id).with_extension(EXTENSION)
    }

    /// Covers the fingerprint too, so a file from other settings reads as damaged.
    fn checksum(&self, tasks: &RoundTasks, files: &[&Submission], body: &[u8]) -> [u8; 8] {
        let mut hasher = DefaultHasher::new();
        let columns = tasks.matcher.config.map(|config| config.task_id_names());
        (self.fingerprint, tasks.matcher.round_id, columns, body).hash(&mut hasher);
        if let Some(ensemble) = tasks.matcher.scorer.ensemble {
            let targets =
                tasks.matcher.scorer.task_columns.targets.iter().map(|own| own.label().to_owned());
            let all = files.iter().map(|file| (file.model.clone(), targets.clone().collect()));
            let members = ensemble.members(tasks.matcher.round_id, &all.collect());
            (ensemble.method(), members).hash(&mut hasher);
            files.iter().for_each(|file| (&file.path, &file.blob).hash(&mut hasher));
        }
        hasher.finish().to_le_bytes()
    }
}
