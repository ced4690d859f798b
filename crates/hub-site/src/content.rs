//! Everything that the pages say, gathered in one pass over the hub.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, ModelId, Result, Submission, text};
use hub_evaluate::{Oracle, Scorer, Settings};
use hub_table::{ForecastReader, Locations, Table};
use hub_wording::Language;
use rayon::prelude::*;

use crate::Site;
use crate::boards::Board;
use crate::forecasts::{self, Cache, Cell, Drawn, Extractor};
use crate::observed::{self, Observed};
use crate::output::Output;
use crate::rounds::{File, SiteRound};
use crate::standings::Standing;
use crate::views::View;

pub(crate) struct Content<'a> {
    pub(crate) hub: &'a Hub,
    pub(crate) language: Language,
    pub(crate) now: DateTime<Utc>,
    pub(crate) locations: Locations,
    pub(crate) views: Vec<View<'a>>,
    pub(crate) observed: Observed,
    /// Oldest first.
    pub(crate) rounds: Vec<SiteRound<'a>>,
    /// Those with metadata, a file or a place in a manifest.
    pub(crate) models: BTreeSet<ModelId>,
    pub(crate) ensemble: Option<ModelId>,
    pub(crate) baseline: Option<ModelId>,
    pub(crate) boards: Vec<Board>,
    pub(crate) warnings: Vec<String>,
    /// The observations that are neither shown nor scored.
    pub(crate) doubts: Vec<Doubt>,
}

impl<'a> Content<'a> {
    /// Also writes the forecast files, which are too many to keep.
    pub(crate) fn gather(site: &Site<'a>, output: &Output, now: DateTime<Utc>) -> Result<Self> {
        let hub = site.hub;
        let language = Language::of(hub);
        let mut warnings =
            Vec::from_iter(Language::faults(hub).iter().map(|fault| fault.in_full()));
        let locations = or_warn(Locations::load(hub), "locations have no names", &mut warnings);
        let views = View::all(hub, &locations, &language);
        let (observed, oracle) =
            rayon::join(|| observed::load(hub, &views), || Oracle::load(hub, None));
        let (observed, mut doubts) = or_warn(observed, "no observations are shown", &mut warnings);
        let oracle = or_warn(oracle, "nothing is scored", &mut warnings);
        for doubt in oracle.iter().flat_map(Oracle::doubts) {
            if !doubts.contains(doubt) {
                doubts.push(doubt.clone());
            }
        }
        warnings.extend(doubts.iter().map(|doubt| format!("set aside: {}", doubt.in_full())));
        let rounds = SiteRound::all(site, &language, now, &mut warnings)?;
        let named = rounds.iter().flat_map(|round| round.standings.keys());
        let models: BTreeSet<ModelId> = hub.model_ids().chain(named).cloned().collect();
        let evident = || hub.conventions().evident_own_models(None, None).ensemble;
        let ensemble = hub.conventions().own_models().ensemble.clone().or_else(evident);
        let baseline = Settings::of(hub).baseline;
        let mut content = Self {
            hub,
            language,
            now,
            locations,
            views,
            observed,
            rounds,
            models,
            ensemble,
            baseline,
            boards: Vec::new(),
            warnings,
            doubts,
        };
        content.read_rounds(site, oracle.as_ref(), output)?;
        Ok(content)
    }

    fn read_rounds(
        &mut self,
        site: &Site<'a>,
        oracle: Option<&Oracle>,
        output: &Output,
    ) -> Result<()> {
        let (hub, ensemble) = (self.hub, self.ensemble.as_ref());
        let pinned = site.pinned.map_or(hub, |(pinned, _)| pinned);
        let cache_folder = site.cache.filter(|_| site.pinned.is_some() && !site.is_dry_run);
        let cache = cache_folder.map(|folder| Cache::new(folder, hub, &self.views, ensemble));
        let cache = cache.transpose()?;

        let scorer = oracle.map(|oracle| Scorer::new(pinned, oracle, Settings::of(hub)));
        let scorer = or_warn(scorer.transpose(), "nothing is scored", &mut self.warnings);
        let mut scoring = scorer.map(|scorer| (scorer.score(&[]), scorer));
        // With a cache, files are scored from that once all are drawn.
        let mut to_score = Vec::new();

        let extractor = Extractor::new(hub, &self.views);
        let readers = [hub, pinned].map(|hub| (hub, ForecastReader::new(hub)));
        for round in self.rounds.iter_mut().filter(|round| !round.files.is_empty()) {
            let (holder, reader) = &readers[usize::from(round.is_closed)];
            if let Some(error) = extractor.unsettled(&round.id) {
                let warning = format!("not drawn: {}", error.in_full());
                self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
            }
            let key = |cache| Cache::key(cache, holder, round, &extractor.date_rules(&round.id));
            let cache_entry = cache.as_ref().and_then(|cache| Some((cache, key(cache)?)));
            let kept = cache_entry.and_then(|(cache, key)| cache.load(output, &round.id, key));
            let drawn = match kept {
                Some(drawn) => drawn,
                None => {
                    let (count, mut warnings) = (round.files.len(), Vec::new());
                    let (tables, cells) =
                        read_round((hub, &self.language), round, reader, &extractor, &mut warnings);
                    let score = || {
                        let Some((scores, scorer)) = scoring.as_mut().filter(|_| cache.is_none())
                        else {
                            return;
                        };
                        let scored = round.files.iter().zip(&tables).filter(|(f, _)| f.is_scored);
                        let scored = scored.map(|(file, table)| (&file.submission, table));
                        scorer.add_tables(scores, &Vec::from_iter(scored));
                    };
                    let publish =
                        || forecasts::publish(output, &self.views, &round.id, ensemble, &cells);
                    let drawn = Drawn { published: rayon::join(publish, score).0?, warnings };
                    if let Some((cache, key)) = cache_entry.filter(|_| round.files.len() == count) {
                        cache.save(output, &round.id, key, &drawn);
                    }
                    drawn
                }
            };
            round.published = drawn.published;
            self.warnings.extend(drawn.warnings);
            let scored = round.files.drain(..).filter(|file| file.is_scored);
            to_score.extend(scored.map(|file| file.submission.path));
        }
        if let Some(((scores, scorer), folder)) = scoring.as_mut().zip(cache_folder) {
            let wanted = BTreeSet::from_iter(to_score);
            let pinned_files = site.pinned.iter().flat_map(|(_, scored)| *scored);
            let files = pinned_files.filter(|file| wanted.contains(&file.path)).cloned();
            *scores = scorer.score_cached(&Vec::from_iter(files), folder);
        }
        if let Some((scores, _)) = scoring {
            let unread = scores.unread().iter();
            self.warnings.extend(unread.map(|error| format!("not scored: {}", error.in_full())));
            self.boards = Board::all(&scores, &self.views, hub, &self.language)?;
        }
        Ok(())
    }

    /// Whether the hub itself makes this model.
    pub(crate) fn is_own(&self, model: &ModelId) -> bool {
        self.hub.conventions().is_own(model)
    }
}

/// Gives each file's table, and what is drawn of each model's. A file that cannot be read is taken
/// out of the round.
fn read_round(
    (hub, language): (&Hub, &Language),
    round: &mut SiteRound<'_>,
    reader: &ForecastReader<'_>,
    extractor: &Extractor<'_>,
    warnings: &mut Vec<String>,
) -> (Vec<Table>, Vec<(ModelId, Vec<Cell>)>) {
    let files = std::mem::take(&mut round.files);
    let read = |file: &File| {
        let table = hub_table::without_withdrawn(
            hub,
            &file.submission,
            reader.read_whole(&file.submission)?,
        );
        Ok((extractor.cells(&table, (&round.id, round.date))?, table))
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
                    round.standings.insert(model.clone(), Standing::unreadable(language, &error));
                }
                warnings.push(format!("left out {}", error.in_file(path).in_full()));
            }
        }
    }
    (tables, cells)
}

/// The site is still worth building without what could not be read.
pub(crate) fn or_warn<T: Default>(read: Result<T>, effect: &str, warnings: &mut Vec<String>) -> T {
    read.unwrap_or_else(|error| {
        warnings.push(format!("{effect}: {}", error.in_full()));
        T::default()
    })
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
