//! Who is in an ensemble, and why not. The close, `validate` and the receipts all ask here.

use std::collections::{BTreeMap, BTreeSet};

use crate::policy::{EnsemblePolicy, MemberRule, Members};
use crate::{Hub, ModelId};

/// The labels of the targets that a model may enter an ensemble for, or why it may not enter.
pub type Eligibility = Result<BTreeSet<String>, String>;

impl Hub {
    /// Judges each of `submitted`, the models with a usable file for the round, with the targets
    /// that the file covers. Where a team is over its cap, its first models by id are kept.
    pub fn eligibility(
        &self,
        ensemble: &EnsemblePolicy,
        round_id: &str,
        submitted: &BTreeMap<ModelId, BTreeSet<String>>,
    ) -> BTreeMap<ModelId, Eligibility> {
        let mut seats: BTreeMap<(&str, &str), usize> = BTreeMap::new();
        let mut verdicts = BTreeMap::new();
        for (model, covered) in submitted {
            if let Some(reason) = self.policy().withdrawn_whole(round_id, model) {
                verdicts.insert(model.clone(), Err(format!("it was withdrawn: {reason}")));
                continue;
            }
            let mut targets = BTreeSet::new();
            let mut refusal = None;
            let is_wanted =
                |t: &&String| ensemble.targets.is_empty() || ensemble.targets.contains(t);
            for target in covered.iter().filter(is_wanted) {
                let taken = seats.entry((model.team(), target)).or_default();
                match (self.refusal(ensemble, round_id, model, target), ensemble.max_per_team) {
                    (Some(reason), _) => drop(refusal.get_or_insert(reason)),
                    (None, Some(cap)) if *taken >= cap => {
                        refusal = Some(format!("its team is at the ensemble's cap of {cap}"));
                    }
                    (None, _) => {
                        *taken += 1;
                        targets.insert(target.clone());
                    }
                }
            }
            let nothing = || "it forecasts nothing that this ensemble combines".to_owned();
            let verdict =
                if targets.is_empty() { Err(refusal.unwrap_or_else(nothing)) } else { Ok(targets) };
            verdicts.insert(model.clone(), verdict);
        }
        verdicts
    }

    fn refusal(
        &self,
        ensemble: &EnsemblePolicy,
        round_id: &str,
        model: &ModelId,
        target: &str,
    ) -> Option<String> {
        let exception = self.policy().rounds.get(round_id);
        if let Some(reason) = exception.and_then(|exception| exception.exclude.get(model)) {
            return Some(format!("an admin excluded it from this round: {reason}"));
        }
        let designation = self.conventions().designation();
        let lists = designation.by_target.get(target);
        let is_excepted = lists.is_some_and(|lists| lists.except.contains(model));
        let is_added = lists.is_some_and(|lists| lists.also.contains(model));
        let reason = match ensemble.members_by_target.get(target).unwrap_or(&ensemble.members) {
            _ if *model == ensemble.model_id => "it is this ensemble",
            Members::Listed(listed) if listed.contains(model) => return None,
            Members::Listed(_) => "it is not on the ensemble's list of members",
            Members::Rule(MemberRule::Designated) if is_excepted => {
                "hubctl.yml leaves it out under `designation.by_target`"
            }
            Members::Rule(_) if is_added || designation.also.contains(model) => return None,
            Members::Rule(_) if self.conventions().is_own(model) => "the hub itself makes it",
            Members::Rule(MemberRule::All) => return None,
            Members::Rule(MemberRule::Designated) => self.designation_refusal(model, target)?,
        };
        Some(reason.to_owned())
    }

    fn designation_refusal(&self, model: &ModelId, target: &str) -> Option<&'static str> {
        let designation = self.conventions().designation();
        if designation.except.contains(model) {
            return Some("hubctl.yml lists it under `designation.except`");
        }
        if designation.everyone {
            return None;
        }
        let Some(metadata) = self.model(model) else { return Some("it has no metadata file") };
        let limited_to = metadata.designated_targets();
        match designation.holds(model, Some(metadata)) {
            None => Some("its designation cannot be read from its metadata"),
            Some(false) if !designation.is_settled() => {
                Some("nothing says which models are designated, so set `designation` in hubctl.yml")
            }
            Some(false) => Some("it is not a designated model"),
            Some(true) if limited_to.is_empty() || limited_to.contains(&target) => None,
            Some(true) => Some("it is designated only for other targets"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{Changes, paths};

    fn verdicts(ensemble: &str) -> Vec<String> {
        let mut files = Changes::default();
        files.write(paths::ADMIN, r#"{"name": "h", "timezone": "UTC", "file_format": ["csv"]}"#);
        files.write(paths::TASKS, r#"{"schema_version": "x/v6.0.0/t", "rounds": []}"#);
        let policy = format!(
            "version: 1\nbaseline: {{model_id: hub-base}}\n\
             ensembles: [{{model_id: hub-ens, {ensemble}}}]"
        );
        files.write(paths::POLICY, policy);
        let models = [
            ("a-one", "designated_model: true\ndesignated_targets: x"),
            ("a-two", "designated_model: yes"),
            ("b-one", "designated_model: false"),
            ("c-one", "designated_model: [unclosed"),
            ("hub-base", "designated_model: true"),
        ];
        for (id, metadata) in models {
            files.write(format!("model-metadata/{id}.yml"), metadata);
        }
        let hub = Hub::open(Arc::new(files)).unwrap();
        let both = BTreeSet::from(["x".to_owned(), "y".to_owned()]);
        let submitted = models.iter().map(|(id, _)| (id.parse().unwrap(), both.clone())).collect();
        hub.eligibility(&hub.policy().ensembles[0], "r", &submitted)
            .into_values()
            .map(|verdict| verdict.map_or("-".into(), |targets| targets.into_iter().collect()))
            .collect()
    }

    #[test]
    fn members_follow_designation_lists_and_caps_per_target() {
        assert_eq!(verdicts(""), ["x", "xy", "-", "-", "-"]);
        assert_eq!(verdicts("max_per_team: 1"), ["x", "y", "-", "-", "-"]);
        assert_eq!(verdicts("members: all, targets: [y]"), ["y", "y", "y", "y", "-"]);
        assert_eq!(verdicts("members_by_target: {y: [hub-base]}"), ["x", "x", "-", "-", "y"]);
    }
}
