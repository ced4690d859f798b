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
use crate::forecasts::{self, Cell, Extractor};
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
        let hub = self.hub;

        let scorer = oracle.map(|oracle| Scorer::new(hub, oracle, Settings::of(hub))).transpose();
        let scorer = or_warn(scorer, "nothing is scored", &mut self.warnings);
        let mut scoring = scorer.map(|scorer| (scorer.score(&[]), scorer));

        let extractor = Extractor::new(hub, &self.views);
        let in_folder = ForecastReader::new(hub);
        let as_pinned = site.pinned.map(|(hub, _)| ForecastReader::new(hub));
        for round in &mut self.rounds {
            let reader = as_pinned.as_ref().filter(|_| round.is_closed).unwrap_or(&in_folder);
            let (tables, cells) =
                read_round((hub, &self.language), round, reader, &extractor, &mut self.warnings);
            let score = || {
                let Some((scores, scorer)) = &mut scoring else { return };
                let scored = tables.iter().filter(|(file, _)| file.is_scored);
                let scored: Vec<_> =
                    scored.map(|(file, table)| (&file.submission, table)).collect();
                scorer.add_tables(scores, &scored);
            };
            let ensemble = self.ensemble.as_ref();
            let publish = || forecasts::publish(output, &self.views, &round.id, ensemble, &cells);
            round.published = rayon::join(publish, score).0?;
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

type Tables = Vec<(File, Table)>;

/// Takes a round's files, and gives each one's table, and what is drawn of each model's.
fn read_round(
    (hub, language): (&Hub, &Language),
    round: &mut SiteRound<'_>,
    reader: &ForecastReader<'_>,
    extractor: &Extractor<'_>,
    warnings: &mut Vec<String>,
) -> (Tables, Vec<(ModelId, Vec<Cell>)>) {
    let files = std::mem::take(&mut round.files);
    if let Some(error) = files.first().and_then(|_| extractor.unsettled(&round.id)) {
        let warning = format!("not drawn: {}", error.in_full());
        warnings.extend((!warnings.contains(&warning)).then_some(warning));
    }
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
                tables.push((file, table));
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
