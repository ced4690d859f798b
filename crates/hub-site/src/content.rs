//! Everything that the pages say, gathered in one pass over the hub.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, ModelId, Result};
use hub_evaluate::{Scorer, Settings};
use hub_rounds::LeaveOneOut;
use hub_table::Locations;
use hub_target_data::Oracle;
use hub_wording::Language;
use rayon::prelude::*;

use crate::Site;
use crate::drawing::Drawing;
use crate::leaderboards::Leaderboard;
use crate::observed::{self, Observed};
use crate::output::Output;
use crate::rounds::SiteRound;
use crate::views::View;
use crate::warnings::or_warn;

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
    pub(crate) leaderboards: Vec<Leaderboard>,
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
        let named = rounds.iter().flat_map(|round| round.statuses.keys());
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
            leaderboards: Vec::new(),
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
        /// One round's files seldom keep every core busy, and each more holds its tables in memory.
        const ROUNDS_AT_ONCE: usize = 2;
        let (hub, ensemble) = (self.hub, self.ensemble.as_ref());
        let pinned = site.pinned.map_or(hub, |(pinned, _)| pinned);
        let cache_folder = site.cache.filter(|_| site.pinned.is_some() && !site.is_dry_run);
        let drawing =
            Drawing::new((hub, pinned), &self.views, &self.language, ensemble, cache_folder)?;

        let leave_one_out = ensemble.map(|_| LeaveOneOut::of(hub)).transpose()?;
        let scorer = oracle.map(|oracle| Scorer::new(pinned, oracle, Settings::of(hub)));
        let scorer = or_warn(scorer.transpose(), "nothing is scored", &mut self.warnings);
        let scorer =
            scorer.map(|scorer| scorer.with_importance(leave_one_out.as_ref().map(|own| own as _)));
        let mut scoring = scorer.map(|scorer| (scorer.score(&[]), scorer));

        let mut rounds = Vec::from_iter(self.rounds.iter_mut().filter(|r| !r.files.is_empty()));
        for rounds in rounds.chunks_mut(ROUNDS_AT_ONCE) {
            let read = rounds.par_iter_mut().map(|round| drawing.draw(round, output));
            let (tables, warnings): (Vec<_>, Vec<_>) = read.collect::<Result<_>>()?;
            for warning in warnings.into_iter().flatten() {
                self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
            }
            if let Some((scores, scorer)) = scoring.as_mut().filter(|_| cache_folder.is_none()) {
                let read =
                    rounds.iter().flat_map(|round| &round.files).zip(tables.iter().flatten());
                let scored = read.filter(|(file, _)| file.is_scored);
                let scored = scored.map(|(file, table)| (&file.submission, table));
                scorer.add_tables(scores, &Vec::from_iter(scored));
            }
        }
        // With a cache, most files have not been read, and their scores come from there too.
        if let Some(((scores, scorer), folder)) = scoring.as_mut().zip(cache_folder) {
            let shown = rounds.iter().flat_map(|round| &round.files);
            let shown = BTreeSet::from_iter(shown.map(|file| &file.submission.path));
            let scored = site.pinned.iter().flat_map(|(_, scored)| *scored);
            let files = scored.filter(|file| shown.contains(&file.path)).cloned();
            *scores = scorer.score_cached(&Vec::from_iter(files), folder);
        }
        if let Some((scores, _)) = scoring {
            let unread = scores.unread().iter();
            self.warnings.extend(unread.map(|error| format!("not scored: {}", error.in_full())));
            self.leaderboards = Leaderboard::all(&scores, &self.views, hub, &self.language)?;
        }
        Ok(())
    }

    /// Whether the hub itself makes this model.
    pub(crate) fn is_own(&self, model: &ModelId) -> bool {
        self.hub.conventions().is_own(model)
    }
}
