//! Reading one round's files and writing the viewer's data from them, unless the cache has it.

mod cache;

use std::path::Path;

use hub_core::{Hub, ModelId, Result, Submission, text};
use hub_table::{ForecastReader, Table};
use hub_wording::Language;
use rayon::prelude::*;

use self::cache::{Cache, Drawn};
use crate::forecasts::{self, Extractor};
use crate::output::Output;
use crate::rounds::{File, SiteRound};
use crate::statuses::ModelStatus;
use crate::views::View;

pub(crate) struct Drawing<'a> {
    /// The hub as it stands, and then as closed rounds pinned it.
    readers: [(&'a Hub, ForecastReader<'a>); 2],
    views: &'a [View<'a>],
    language: &'a Language,
    ensemble: Option<&'a ModelId>,
    extractor: Extractor<'a>,
    cache: Option<Cache<'a>>,
}

impl<'a> Drawing<'a> {
    pub(crate) fn new(
        (hub, pinned): (&'a Hub, &'a Hub),
        views: &'a [View<'a>],
        language: &'a Language,
        ensemble: Option<&'a ModelId>,
        cache_folder: Option<&'a Path>,
    ) -> Result<Self> {
        Ok(Self {
            readers: [hub, pinned].map(|hub| (hub, ForecastReader::new(hub))),
            extractor: Extractor::new(hub, views),
            cache: cache_folder.map(|own| Cache::new(own, hub, views, ensemble)).transpose()?,
            views,
            language,
            ensemble,
        })
    }

    /// Gives a table for each file that stays in the round, or none if the cache served, and warnings.
    pub(crate) fn draw(
        &self,
        round: &mut SiteRound<'_>,
        output: &Output,
    ) -> Result<(Vec<Table>, Vec<String>)> {
        let (holder, reader) = &self.readers[usize::from(round.is_closed)];
        let key = |cache| Cache::key(cache, holder, round, &self.extractor.date_rules(&round.id));
        let entry = self.cache.as_ref().and_then(|cache| Some((cache, key(cache)?)));
        let (drawn, tables) = match entry.and_then(|(own, key)| own.load(output, &round.id, key)) {
            Some(drawn) => (drawn, Vec::new()),
            None => {
                let count = round.files.len();
                let (mut drawn, tables) = self.read(round, reader, output)?;
                if let Some((cache, key)) = entry.filter(|_| tables.len() == count) {
                    cache.save(output, &round.id, key, &mut drawn);
                }
                (drawn, tables)
            }
        };
        round.published = drawn.published;
        Ok((tables, drawn.warnings))
    }

    /// A file that cannot be read is taken out of the round.
    fn read(
        &self,
        round: &mut SiteRound<'_>,
        reader: &ForecastReader<'_>,
        output: &Output,
    ) -> Result<(Drawn, Vec<Table>)> {
        let unsettled = self.extractor.unsettled(&round.id);
        let mut warnings = Vec::from_iter(unsettled.map(|e| format!("not drawn: {}", e.in_full())));
        let files = std::mem::take(&mut round.files);
        let read = |file: &File| {
            let table = reader.read(&file.submission)?;
            Ok((self.extractor.cells(&table, (&round.id, round.date))?, table))
        };
        let results: Vec<Result<_>> = files.par_iter().with_max_len(1).map(read).collect();
        let (mut tables, mut cells) = (Vec::new(), Vec::new());
        for (file, result) in files.into_iter().zip(results) {
            let Submission { model, path, .. } = &file.submission;
            match result {
                Ok(((drawn, undrawn), table)) => {
                    warnings.extend(undrawn_warning(path, undrawn));
                    cells.push((model.clone(), drawn));
                    tables.push(table);
                    round.files.push(file);
                }
                Err(error) => {
                    // A manifest's verdict stands, whatever has happened to the file since.
                    if !round.is_closed {
                        let model_status = ModelStatus::unreadable(self.language, &error);
                        round.statuses.insert(model.clone(), model_status);
                    }
                    warnings.push(format!("left out {}", error.in_file(path).in_full()));
                }
            }
        }
        let published = forecasts::publish(output, self.views, &round.id, self.ensemble, &cells)?;
        Ok((Drawn { published, warnings }, tables))
    }
}

fn undrawn_warning(path: &str, tasks: usize) -> Option<String> {
    (tasks > 0).then(|| {
        let tasks = text::count(tasks, "task");
        format!(
            "{path}: {tasks} not drawn, for ids that the hub does not list, levels that the \
             chart does not use, or missing or conflicting values (`hubctl validate` says which)"
        )
    })
}
