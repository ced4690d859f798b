//! The ensembles that a backtest tries.

use hub_core::policy::{EnsemblePolicy, Members};
use hub_core::{Error, Hub, ModelId, Policy, Result, document, paths, text};
use serde_yaml::Value;

/// The ways of building an ensemble that a backtest tries, written as hubctl.yml writes its
/// `ensembles`.
pub struct Policies {
    path: String,
    yaml: String,
    parsed: Policy,
    /// The whole file, as it was written.
    written: Value,
}

/// What to write in hubctl.yml to publish a policy.
#[non_exhaustive]
pub struct Lines {
    /// `ensembles`, with the policy's entry after those of the policies that it has as members.
    pub yaml: String,
    /// The id that the entry has.
    pub model_id: ModelId,
    /// Whether hubctl.yml already has that entry, or one that means the same.
    pub is_in_place: bool,
    /// The settings that hubctl.yml now has in that entry, and the policy was tried without.
    pub dropped: Vec<String>,
}

const USUAL: &str = "\
ensembles:
  - { model_id: designated-median }
  - { model_id: designated-mean, methods: { quantile: mean } }
  - { model_id: all-median, members: all }
  - { model_id: all-mean, members: all, methods: { quantile: mean } }
  - { model_id: best5-median, members: all, trained: { best: 5, rounds: 6 } }
  - { model_id: best10-median, members: all, trained: { best: 10, rounds: 12 } }
";

impl Policies {
    /// The median and the mean of the designated models and of all, and the medians of the best 5
    /// over 6 rounds and the best 10 over 12.
    pub fn usual() -> Result<Self> {
        Self::parse("the usual policies", USUAL.as_bytes())
    }

    /// Reads a file that is written as hubctl.yml is. Only `ensembles` is used, and `version` may
    /// be left out.
    pub fn parse(path: &str, bytes: &[u8]) -> Result<Self> {
        let written: Value = document::from_yaml(path, bytes)?;
        if written["ensembles"].as_sequence().is_none_or(Vec::is_empty) {
            return Err(Error::new("it lists no ensembles").in_file(path).with_hint(
                "write `ensembles:`, and under it lines like `- { model_id: all-median, members: all }`",
            ));
        }
        let mut yaml = text::decode(bytes).0.into_owned();
        if written["version"].is_null() {
            yaml += "\nversion: 1\n";
        }
        let parsed = Policy::parse(yaml.as_bytes()).map_err(|error| {
            let renamed = Error::new(error.cause()).in_file(path);
            let renamed = error.line().into_iter().fold(renamed, Error::at_line);
            error.hint().into_iter().fold(renamed, Error::with_hint)
        })?;
        Ok(Self { path: path.to_owned(), yaml, parsed, written })
    }

    /// The model id of each policy's ensemble, in the order of the file.
    pub fn ids(&self) -> impl Iterator<Item = &ModelId> {
        self.parsed.ensembles.iter().map(|ensemble| &ensemble.model_id)
    }

    /// The lines that publish the policy at this place as `published`, or beside that ensemble if it
    /// is a member. They keep its methods for the other output types, which no backtest tries.
    pub fn lines(&self, place: usize, hub: &Hub, published: &ModelId) -> Result<Lines> {
        let tried = &self.parsed.ensembles[place];
        let (mut entries, mut members) = (Vec::new(), Vec::from_iter(members_of(tried)));
        for (at, earlier) in self.parsed.ensembles[..place].iter().enumerate().rev() {
            if members.contains(&&earlier.model_id) {
                members.extend(members_of(earlier));
                entries.insert(0, self.written["ensembles"][at].clone());
            }
        }
        let model_id = if members.contains(&published) { &tried.model_id } else { published };
        let mut entry = self.written["ensembles"][place].clone();
        entry["model_id"] = model_id.as_str().into();
        let current = hub.policy().ensembles.iter().find(|own| own.model_id == *model_id);
        let mut methods = current.map(|own| own.methods.clone()).unwrap_or_default();
        methods.extend(&tried.methods);
        if methods != tried.methods {
            let names =
                methods.iter().map(|(kind, method)| (kind.name().into(), method.name().into()));
            entry["methods"] = Value::Mapping(names.collect());
        }
        entries.push(entry);

        let proposed = EnsemblePolicy { model_id: model_id.clone(), methods, ..tried.clone() };
        let best = self.parsed.best_members.get(&tried.model_id);
        let kept = setting_names(&proposed)?;
        let mut dropped = current.map(setting_names).transpose()?.unwrap_or_default();
        dropped.retain(|name| !kept.contains(name));
        let yaml = serde_yaml::to_string(&entries).map_err(|e| Error::new(e.to_string()))?;
        Ok(Lines {
            yaml: yaml
                .lines()
                .fold("ensembles:\n".to_owned(), |all, line| all + "  " + line + "\n"),
            is_in_place: current == Some(&proposed)
                && best == hub.policy().best_members.get(model_id),
            model_id: proposed.model_id,
            dropped,
        })
    }

    /// The hub with these as its ensembles, and any warnings about the file. What the hub has
    /// published stays its own, and so is no team's model.
    pub(super) fn in_place_of(
        &self,
        hub: &Hub,
        published: &ModelId,
        skipped: &[&str],
    ) -> Result<(Hub, Vec<String>)> {
        self.check_ids(hub, published)?;
        let mut warnings = self.unused_settings(hub)?;
        let (own, mut policy) = (hub.conventions().own_models(), hub.policy().clone());
        let named = own.ensemble.iter().chain(&own.baseline).chain(&own.others);
        policy.hub_models.extend(named.chain([published]).cloned());
        policy.ensembles.clone_from(&self.parsed.ensembles);
        policy.best_members.clone_from(&self.parsed.best_members);
        for round_id in skipped {
            policy.rounds.entry((*round_id).to_owned()).or_default().skipped = true;
        }
        let hub = Hub::with_policy(hub.source().clone(), policy)?;
        let doubts = hub_validate::check_ensembles(&hub, &self.path, &self.yaml)?;
        warnings.extend(doubts.iter().map(Error::in_full));
        Ok((hub, warnings))
    }

    /// A policy under a team's id would make that team's model the hub's own, and so no member.
    fn check_ids(&self, hub: &Hub, published: &ModelId) -> Result<()> {
        let files = hub.submissions()?;
        let is_teams = |id: &&ModelId| {
            *id != published
                && !hub.conventions().is_own(id)
                && files.iter().any(|file| file.model == **id)
        };
        let Some(id) = self.ids().find(is_teams) else { return Ok(()) };
        let names_it = |line: &str| line.contains("model_id") && line.contains(id.as_str());
        let error = Error::new(format!("{id} is the id of a team's model"));
        Err(self.at_first(names_it, error.with_hint("give the policy an id of its own")))
    }

    /// A warning for each other key of the file, unless hubctl.yml says the same.
    fn unused_settings(&self, hub: &Hub) -> Result<Vec<String>> {
        let own = hub.source().read(paths::POLICY)?.unwrap_or_default();
        let own: Value = document::from_yaml(paths::POLICY, &own)?;
        let mut warnings = Vec::new();
        for (key, value) in self.written.as_mapping().into_iter().flatten() {
            let key = key.as_str().unwrap_or_default();
            if !["version", "ensembles"].contains(&key) && own[key] != *value {
                let error =
                    Error::new(format!("`{key}` is ignored, since only `ensembles` is read"))
                        .with_hint("to try it, set it in hubctl.yml without committing");
                warnings.push(self.at_first(|line| line.starts_with(key), error).in_full());
            }
        }
        Ok(warnings)
    }

    fn at_first(&self, is_meant: impl Fn(&str) -> bool, error: Error) -> Error {
        let line = self.yaml.lines().position(is_meant).map(|at| at as u64 + 1);
        line.into_iter().fold(error.in_file(&self.path), Error::at_line)
    }
}

fn members_of(policy: &EnsemblePolicy) -> impl Iterator<Item = &ModelId> {
    policy.members_by_target.values().chain([&policy.members]).flat_map(Members::listed)
}

/// Those that an entry of hubctl.yml must write out, since they are not the defaults.
fn setting_names(policy: &EnsemblePolicy) -> Result<Vec<String>> {
    let settings = serde_json::to_value(policy).map_err(|error| Error::new(error.to_string()))?;
    Ok(settings.as_object().into_iter().flat_map(|all| all.keys().cloned()).collect())
}
