//! Where the observations and the table of locations are.

use super::Conventions;
use crate::policy::ObservationFiles;
use crate::{ColumnType, Entry, Result, paths};

impl<'h> Conventions<'h> {
    /// The hub's own layout of its observations. Empty if they are in `target-data/time-series`.
    pub fn observation_files(self) -> &'h [ObservationFiles] {
        &self.hub.policy().observations
    }

    /// The path of the table of locations, which need not exist unless hubctl.yml names it.
    pub fn locations_path(self) -> &'h str {
        self.hub.policy().locations.file.as_deref().unwrap_or(paths::LOCATIONS)
    }

    /// Whether the hub's own layout has a place for this path.
    pub fn is_observation_file(self, path: &str) -> bool {
        let mut patterns = self.observation_files().iter().flat_map(|set| set.files.iter());
        patterns.any(|pattern| pattern.captures(path, &|_, _| true).is_some())
            && self.may_hold_observations(path)
    }

    /// However wide a pattern is, it takes in no hidden file, none of a team's, and none that
    /// hubctl writes.
    pub fn may_hold_observations(self, path: &str) -> bool {
        let output = &*self.hub.admin().model_output_dir;
        let of_teams = [output, paths::METADATA, paths::ABSTRACTS];
        let mut folders = of_teams.into_iter().chain([paths::MANIFESTS, paths::EVALUATION]);
        !paths::file_name(path).starts_with('.')
            && !folders.any(|up| path.strip_prefix(up).is_some_and(|rest| rest.starts_with('/')))
    }

    /// The files that `observations` and `locations` name, wherever in the hub they are.
    pub fn own_data_files(self) -> Result<Vec<Entry>> {
        let locations = self.hub.policy().locations.file.as_deref();
        let patterns = self.observation_files().iter().flat_map(|set| set.files.iter());
        let mut folders = Vec::from_iter(patterns.map(|pattern| pattern.folder()));
        folders.extend(locations.map(|path| path.rsplit_once('/').map_or("", |(up, _)| up)));
        folders.sort_unstable();
        folders.dedup();
        let mut files = Vec::new();
        for folder in folders {
            files.extend(self.hub.source().list(folder)?);
        }
        files.retain(|file| Some(&*file.path) == locations || self.is_observation_file(&file.path));
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files.dedup();
        Ok(files)
    }

    /// The task ids that can tell one series of observations from another: all but those of time,
    /// the round and the scenario.
    pub fn series_columns(self) -> Vec<&'h str> {
        let (tasks, columns) = (self.hub.tasks(), self.columns());
        let of_time = [&columns.horizon, &columns.origin, &columns.target_date];
        let names_series = |name: &&str| {
            !of_time.iter().any(|role| role.as_deref() == Some(name))
                && !name.starts_with("scenario")
                && tasks.column_types.get(*name) != Some(&ColumnType::Date)
                && !tasks.rounds.iter().any(|round| round.id_column.as_deref() == Some(name))
        };
        tasks.task_id_names().into_iter().filter(names_series).collect()
    }
}
