//! What a model's metadata must hold beyond the hub's schema. `team add`, `team set`,
//! `team import` and the gate all refuse by these rules.

use hub_core::{Error, Hub, Model, ModelId, Result, text};
use serde_json::Value;

use crate::gate::model_of_metadata;
use crate::metadata::{line_of_field, read_schema};
use crate::{Check, FileReport, Roster, Status, Validator};

/// The checks whose warnings a new or edited file may not bring with it.
const RULES: [&str; 3] = ["metadata_file_name", "metadata_contacts", "metadata_targets"];
const CONTRIBUTORS: &str = "model_contributors";

impl Validator<'_> {
    /// [`Validator::metadata`] for a file that is being added to `before`, or edited. A flaw that
    /// only warns in a merged file fails here, unless the file already had it.
    pub fn registration(&self, path: &str, before: &Hub) -> FileReport {
        let mut report = self.metadata(path);
        let known = Validator::new(before).metadata(path).checks;
        for check in report.checks.iter_mut().filter(|check| RULES.contains(&&*check.name)) {
            if check.status == Status::Warn && known.iter().all(|old| old.message != check.message)
            {
                check.status = Status::Fail;
            }
        }
        let is_new = |id: &ModelId| before.model(id).is_none() && !is_published(self.hub, id);
        if let Some(id) = model_of_metadata(path).filter(is_new) {
            let claim = Roster::of(before, false).and_then(|mut roster| roster.claim(&id));
            report.record("metadata_id", claim.err().map(Check::from));
        }
        report
    }

    /// These only warn, since the hubverse's own checks let them pass.
    pub(crate) fn check_fields(&self, model: &Model, yaml: &str, report: &mut FileReport) {
        let warning = |field: &str, error: Error| Check {
            line: line_of_field(yaml, field),
            ..Check::from(error).warning()
        };
        // hubctl writes the metadata of what it publishes, and mails nobody about it.
        if !is_published(self.hub, &model.id) {
            let addresses =
                self.address_faults(model).into_iter().map(|e| warning(CONTRIBUTORS, e));
            let logins =
                model.github_users().into_iter().filter_map(|user| check_login(user).err());
            let logins = logins.map(|error| warning("designated_github_users", error));
            report.record("metadata_contacts", addresses.chain(logins));
        }
        let faults = self.unknown_targets(model).into_iter();
        report.record("metadata_targets", faults.map(|error| warning("designated_targets", error)));
    }

    fn address_faults(&self, model: &Model) -> Vec<Error> {
        let contacts = model.contacts();
        // Some schemas have the contributors as free text.
        let mentions_address =
            model.fields.get(CONTRIBUTORS).is_some_and(|v| v.to_string().contains('@'));
        if contacts.is_empty() && !mentions_address && self.schema_has_room_for_address() {
            let error = Error::new("no contributor has an email address");
            return vec![error.with_hint("give one, since reminders and receipts go there")];
        }
        contacts.iter().filter_map(|contact| check_address(&contact.email).err()).collect()
    }

    fn schema_has_room_for_address(&self) -> bool {
        let schema = read_schema(&**self.hub.source()).unwrap_or_default();
        let contributors = &schema["properties"][CONTRIBUTORS];
        match contributors["items"]["properties"].as_object() {
            Some(fields) => fields.contains_key("email"),
            None => !contributors.is_null() || schema["additionalProperties"] != false,
        }
    }

    fn unknown_targets(&self, model: &Model) -> Vec<Error> {
        let named = match model.fields.get("designated_targets") {
            Some(Value::Array(items)) => items.as_slice(),
            Some(single) => std::slice::from_ref(single),
            None => &[],
        };
        let targets = Vec::from_iter(self.hub.tasks().targets().into_iter().map(|t| t.label()));
        let unknown = named.iter().filter_map(Value::as_str).filter(|name| !targets.contains(name));
        let fault = |name: &str| {
            let cause =
                format!("the model is designated for {}, which is no target", text::quote(name));
            Error::new(cause).with_hint(text::suggest(name, targets.iter().copied()))
        };
        unknown.map(fault).collect()
    }
}

fn is_published(hub: &Hub, id: &ModelId) -> bool {
    hub.policy().published_models().any(|own| own == id)
}

/// Refuses what mail could not be sent to.
pub fn check_address(address: &str) -> Result<()> {
    let is_made_of = |part: &str, extra: &str| {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || extra.contains(c);
        part.split('.').all(|word| !word.is_empty() && word.chars().all(is_allowed))
    };
    match address.split_once('@') {
        Some((user, host))
            if is_made_of(user, "_+-'=%") && is_made_of(host, "-") && host.contains('.') =>
        {
            Ok(())
        }
        _ => Err(Error::new(format!("{} is not an email address", text::quote(address)))
            .with_hint("write it like ada@example.org")),
    }
}

/// Refuses what could never be the author of a pull request. A leading `@` is fine.
fn check_login(written: &str) -> Result<()> {
    let login = written.trim().trim_start_matches('@');
    let name = login.strip_suffix("[bot]").unwrap_or(login);
    if !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c)) {
        return Ok(());
    }
    Err(Error::new(format!("{} is not a GitHub login", text::quote(written)))
        .with_hint("give one account's name, like octocat, and not its address"))
}
