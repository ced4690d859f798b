//! The ensembles that a backtest tries.

use hub_core::{Error, Hub, ModelId, Policy, Result, document, text};
use serde_yaml::Value;

/// The ways of building an ensemble that a backtest tries, written as hubctl.yml writes its
/// `ensembles`.
pub struct Policies {
    path: String,
    yaml: String,
    parsed: Policy,
    /// Each ensemble's entry as it was written.
    entries: Vec<Value>,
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
        let entries = written["ensembles"].as_sequence().filter(|all| !all.is_empty());
        let entries = entries.cloned().ok_or_else(|| {
            Error::new("it lists no ensembles").in_file(path).with_hint(
                "write `ensembles:`, and under it lines like `- { model_id: all-median, members: all }`",
            )
        })?;
        let mut yaml = text::decode(bytes).0.into_owned();
        if written["version"].is_null() {
            yaml += "\nversion: 1\n";
        }
        let parsed = Policy::parse(yaml.as_bytes()).map_err(|error| {
            let renamed = Error::new(error.cause()).in_file(path);
            let renamed = error.line().into_iter().fold(renamed, Error::at_line);
            error.hint().into_iter().fold(renamed, Error::with_hint)
        })?;
        Ok(Self { path: path.to_owned(), yaml, parsed, entries })
    }

    /// The model id of each policy's ensemble, in the order of the file.
    pub fn ids(&self) -> impl Iterator<Item = &ModelId> {
        self.parsed.ensembles.iter().map(|ensemble| &ensemble.model_id)
    }

    /// The entry of hubctl.yml that publishes the policy at this place under the id `model`. It
    /// keeps that ensemble's methods for the other output types, which no backtest tries.
    pub fn lines(&self, place: usize, hub: &Hub, model: &ModelId) -> Result<String> {
        let mut entry = self.entries[place].clone();
        entry["model_id"] = model.as_str().into();
        let current = hub.policy().ensembles.iter().find(|own| own.model_id == *model);
        let tried = &self.parsed.ensembles[place].methods;
        let mut methods = current.map(|own| own.methods.clone()).unwrap_or_default();
        methods.extend(tried);
        if methods != *tried {
            let names =
                methods.iter().map(|(kind, method)| (kind.name().into(), method.name().into()));
            entry["methods"] = Value::Mapping(names.collect());
        }
        let yaml =
            serde_yaml::to_string(&[entry]).map_err(|error| Error::new(error.to_string()))?;
        Ok(yaml.lines().fold("ensembles:\n".to_owned(), |all, line| all + "  " + line + "\n"))
    }

    /// The hub with these as its ensembles. What it has published stays its own, and so is no
    /// team's model.
    pub(super) fn in_place_of(
        &self,
        hub: &Hub,
        published: &ModelId,
        skipped: &[&str],
    ) -> Result<Hub> {
        let (own, mut policy) = (hub.conventions().own_models(), hub.policy().clone());
        let named = own.ensemble.iter().chain(&own.baseline).chain(&own.others);
        policy.hub_models.extend(named.chain([published]).cloned());
        policy.ensembles.clone_from(&self.parsed.ensembles);
        policy.best_members.clone_from(&self.parsed.best_members);
        for round_id in skipped {
            policy.rounds.entry((*round_id).to_owned()).or_default().skipped = true;
        }
        let hub = Hub::with_policy(hub.source().clone(), policy)?;
        hub_validate::check_ensembles(&hub, &self.yaml)
            .map_err(|error| error.in_file(&self.path))?;
        Ok(hub)
    }
}
