//! Everything that a close reads, with a verdict on each file.

use std::collections::BTreeMap;

use hub_core::{Doubt, Hub, Owner, Result, Round, paths};
use hub_repo::{CommitId, Substitutions};
use hub_validate::Validator;
use serde_json::Value;

use crate::checked_files::{CheckedFile, check_round};
use crate::frozen::Frozen;
use crate::frozen_commit::offer_at;
use crate::substitutions::Substituted;
use crate::{Manifest, Timeline, configuration, manifest};

pub(crate) struct Inputs {
    pub(crate) frozen: Frozen,
    pub(crate) settings: Value,
    pub(crate) substituted: Substituted,
    pub(crate) has_refreshed_data: bool,
    pub(crate) checked: Vec<CheckedFile>,
    /// The files that fail through the hub's fault, such as a later change to its configuration.
    pub(crate) faults: Vec<Doubt>,
}

struct InputCollector<'a> {
    timeline: &'a Timeline<'a>,
    tip: &'a Hub,
    round: &'a Round,
    commit: CommitId,
    settings: Value,
    /// The revision that a rebuild from the same commit replaces.
    earlier: Option<&'a Manifest>,
    /// Target data to use in place of the commit's own.
    refreshed_data: Option<Substitutions>,
}

impl Inputs {
    /// Reads a round from `commit`. If the configuration there is at fault, the files are judged
    /// by the first later one that is not, so that a mend counts even after the freeze.
    ///
    /// `earlier` is the record that a rebuild replaces.
    pub(crate) fn gather(
        timeline: &Timeline<'_>,
        tip: &Hub,
        round: &Round,
        commit: CommitId,
        earlier: Option<&Manifest>,
        refreshes_data: bool,
    ) -> Result<Self> {
        let mut settings = manifest::settings_of(&**tip.source())?;
        tip.policy().renames_into(&*timeline.repo.tree(commit)?).document(&mut settings);
        let earlier = earlier.filter(|earlier| earlier.frozen_commit == commit.to_string());
        let refreshed_data = match refreshes_data {
            true => Some(crate::substitutions::current_data(timeline, tip, commit)?),
            false => earlier.filter(|e| e.refreshed_data).map(|e| e.substitutions.clone()),
        };
        let gathering =
            InputCollector { timeline, tip, round, commit, settings, earlier, refreshed_data };
        let mut faults = gathering.faults_at(commit)?;
        let mut unmended = None;
        if faults.is_empty() {
            let inputs = gathering.read(Substitutions::new())?;
            if inputs.faults.is_empty() {
                return Ok(inputs);
            }
            faults.clone_from(&inputs.faults);
            unmended = Some(inputs);
        }
        match gathering.first_mended(&faults, unmended)? {
            Some(inputs) => Ok(inputs),
            None => {
                let cause = format!("in the frozen commit {}: {}", commit.short(), faults[0]);
                Err(hub_core::Error::new(cause).with_hint(offer_at(&round.id)))
            }
        }
    }
}

impl InputCollector<'_> {
    /// The inputs under the first configuration after the commit's that has none of its `faults`.
    /// If there is none, those under the last that could be read, which may be `unmended`.
    fn first_mended(
        &self,
        faults: &[Doubt],
        mut unmended: Option<Inputs>,
    ) -> Result<Option<Inputs>> {
        let repo = self.timeline.repo;
        // The checks may read a file from anywhere in the hub, such as the populations.
        let is_other = |path: &&str| {
            !path.starts_with("hub-config") && hub_core::Submission::from_path(path).is_none()
        };
        let others = faults.iter().filter_map(|fault| fault.file.as_deref()).filter(is_other);
        let others: Vec<&str> = others.collect();
        let paths_read = [&configuration::PATHS[..], &others].concat();
        let is_reached = |commit| repo.contains(self.commit, commit);
        for version in configuration::versions(self.timeline, &paths_read, is_reached)?.iter().rev()
        {
            let mend = configuration::substituted(repo, (self.commit, *version), &others)?;
            if mend.is_empty() || !self.faults_at(*version)?.is_empty() {
                continue;
            }
            let mut inputs = self.read(mend)?;
            if inputs.faults.is_empty() {
                let message = format!(
                    "the files were judged by a later, mended configuration, because at the \
                     freeze: {}",
                    faults[0]
                );
                inputs.substituted.doubts.push(Doubt::new(Owner::Hub, "config_mended", message));
                return Ok(Some(inputs));
            }
            unmended = Some(inputs);
        }
        Ok(unmended)
    }

    fn faults_at(&self, commit: CommitId) -> Result<Vec<Doubt>> {
        let repo = self.timeline.repo;
        let source = repo.tree(commit)?;
        let mut faults = configuration::faults_for_round(source.clone(), self.tip, &self.round.id)?;
        // A file that the hub had before this commit and has again was deleted by mistake.
        if commit != self.timeline.tip
            && !configuration::lost_files(repo, &*source, &[self.timeline.tip])?.is_empty()
        {
            let until_then =
                Timeline::new(repo, commit, &self.timeline.sighting_log, self.timeline.now);
            let earlier = configuration::versions_since_last_close(&until_then)?;
            let lost = configuration::lost_files(repo, &*source, &earlier)?;
            let is_back = |fault: &Doubt| {
                fault.file.as_deref().is_some_and(|path| self.tip.source().exists(path))
            };
            faults.extend(lost.into_iter().filter(is_back));
        }
        Ok(faults)
    }

    /// `mend` replaces files of the configuration.
    fn read(&self, mend: Substitutions) -> Result<Inputs> {
        let mut frozen = self.open(&mend)?;
        let kept = self.earlier.map(Substituted::kept_from).unwrap_or_default();
        let from = (&frozen.hub, self.commit);
        let mut substituted = Substituted::find(self.timeline, self.tip, from, self.round, kept)?;
        if let Some(data) = &self.refreshed_data {
            substituted.replace_data(&frozen.hub, data);
        }
        let is_as_opened = substituted.files.is_empty();
        substituted.files.extend(mend);
        if !is_as_opened {
            frozen = self.open(&substituted.files)?;
        }
        let checked = check_round(&frozen.hub, &self.round.id)?;
        let mut faults = self.wrongly_rejected(&checked, &substituted)?;
        for CheckedFile { submission, hub_faults, .. } in &checked {
            faults.extend(hub_faults.iter().map(|f| f.clone().about(submission.model.clone())));
        }
        frozen.check_reads()?;
        let has_refreshed_data = self.refreshed_data.is_some();
        Ok(Inputs {
            frozen,
            settings: self.settings.clone(),
            substituted,
            has_refreshed_data,
            checked,
            faults,
        })
    }

    fn open(&self, substitutions: &Substitutions) -> Result<Frozen> {
        Frozen::open(
            self.timeline.repo,
            self.commit,
            manifest::policy_of(&self.settings)?,
            substitutions,
        )
    }

    /// The files that fail now, but passed under the configuration that they arrived to. Their
    /// teams were told that they were accepted, so only an admin may leave them out.
    fn wrongly_rejected(
        &self,
        checked: &[CheckedFile],
        substituted: &Substituted,
    ) -> Result<Vec<Doubt>> {
        let (repo, round_id) = (self.timeline.repo, &self.round.id);
        let policy = manifest::policy_of(&self.settings)?;
        let exception = policy.rounds.get(round_id).cloned().unwrap_or_default();
        let is_in_question = |file: &&CheckedFile| {
            let model = &file.submission.model;
            file.outcome.is_err()
                && !exception.exclude.contains_key(model)
                && !exception.admit.contains_key(model)
                && policy.withdrawn_whole(round_id, model).is_none()
        };
        let rejected: Vec<&CheckedFile> = checked.iter().filter(is_in_question).collect();
        let paths: Vec<&str> = rejected.iter().map(|file| &*file.submission.path).collect();
        let arrivals = self.timeline.arrivals(self.commit, &paths, self.timeline.now)?;

        let mut by_configuration: BTreeMap<Substitutions, (CommitId, Vec<&CheckedFile>)> =
            BTreeMap::new();
        for (file, arrival) in rejected.into_iter().zip(arrivals) {
            let mut files = substituted.files.clone();
            files.retain(|path, _| !path.starts_with("hub-config/") && path != paths::LOCATIONS);
            files.extend(configuration::substituted(repo, (self.commit, arrival.commit), &[])?);
            if files != substituted.files {
                by_configuration.entry(files).or_insert((arrival.commit, Vec::new())).1.push(file);
            }
        }
        let mut faults = Vec::new();
        for (files, (arrival, rejected)) in by_configuration {
            if !configuration::faults_for_round(repo.tree(arrival)?, self.tip, round_id)?.is_empty()
            {
                continue;
            }
            let then = self.open(&files)?;
            let validator = Validator::new(&then.hub);
            let passed_then =
                |file: &&CheckedFile| validator.submission(&file.submission.path, None).is_valid();
            faults.extend(rejected.into_iter().filter(passed_then).map(wrongly_rejected));
            then.check_reads()?;
        }
        Ok(faults)
    }
}

fn wrongly_rejected(file: &CheckedFile) -> Doubt {
    let (round_id, model) = (&file.submission.round_id, &file.submission.model);
    let failure = file.outcome.as_ref().err().and_then(|failures| failures.first());
    let cause = failure.map_or("", |failure| &failure.message);
    let message =
        format!("it was valid when it arrived, and fails since hub-config was changed: {cause}");
    let hint = format!(
        "undo that change; if it is meant, run `hubctl round exclude {round_id} {model} --reason TEXT`"
    );
    let doubt = Doubt::new(Owner::Hub, "config_impact", message).about(model.clone());
    doubt.in_file(&file.submission.path).with_hint(hint)
}
