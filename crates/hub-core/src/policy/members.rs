//! Who the hub's ensembles take, where its metadata or its teams' values decide.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::is_default;
use crate::model::{one_or_many, yaml_boolean};
use crate::{Error, Model, ModelId, Result};

/// Which models are designated. With neither `field` nor `everyone`, the hub's metadata tells:
/// see [`crate::conventions::Conventions::designation`].
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Designation {
    /// The metadata field that says so.
    #[serde(skip_serializing_if = "is_default")]
    pub field: Option<String>,
    /// The values of the field that designate. Empty is for a field that is true or false.
    #[serde(skip_serializing_if = "is_default")]
    pub values: Vec<String>,
    /// Every team's model is designated, whatever its metadata says.
    #[serde(skip_serializing_if = "is_default")]
    pub everyone: bool,
    /// Never designated.
    #[serde(skip_serializing_if = "is_default")]
    pub except: Vec<ModelId>,
    /// Always designated, even if it is one of the hub's own.
    #[serde(skip_serializing_if = "is_default")]
    pub also: Vec<ModelId>,
    /// Lists that overrule all the above for one target of the ensembles, by its label.
    #[serde(skip_serializing_if = "is_default")]
    pub by_target: BTreeMap<String, TargetMembers>,
}

/// The exceptions to the designation for one target.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TargetMembers {
    #[serde(skip_serializing_if = "is_default")]
    pub except: Vec<ModelId>,
    #[serde(skip_serializing_if = "is_default")]
    pub also: Vec<ModelId>,
}

impl Designation {
    /// The field that the hubverse's own schema has.
    pub const USUAL_FIELD: &str = "designated_model";

    /// The models whose `field` has one of `values` or, with none, is true.
    pub fn by_field(field: &str, values: Vec<String>) -> Self {
        Self { field: Some(field.to_owned()), values, ..Self::default() }
    }

    /// Whether it says who is designated, beyond its lists.
    pub fn is_settled(&self) -> bool {
        self.everyone || self.field.is_some()
    }

    /// Whether a model is designated. `None` when its metadata is needed, and absent or unreadable.
    pub fn holds(&self, id: &ModelId, metadata: Option<&Model>) -> Option<bool> {
        if self.except.contains(id) || self.also.contains(id) || self.everyone {
            return Some(!self.except.contains(id));
        }
        let metadata = metadata?;
        match self.field.as_ref().and_then(|field| metadata.fields.get(field)) {
            Some(value) => self.accepts(value),
            None => metadata.fault.is_none().then_some(false),
        }
    }

    /// Whether this value of the field designates a model. `None` when it cannot be told.
    pub fn accepts(&self, value: &Value) -> Option<bool> {
        let is_listed = |item: &Value| {
            self.values.iter().any(|wanted| match item {
                Value::String(word) => word.trim().eq_ignore_ascii_case(wanted),
                Value::Bool(flag) => yaml_boolean(wanted) == Some(*flag),
                Value::Number(number) => wanted.parse().ok() == number.as_f64(),
                _ => false,
            })
        };
        match value {
            _ if !self.values.is_empty() => Some(one_or_many(Some(value)).iter().any(is_listed)),
            Value::Bool(flag) => Some(*flag),
            Value::String(word) => yaml_boolean(word.trim()),
            _ => None,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        let fault =
            |cause: &str, hint| Err(Error::new(format!("`designation` {cause}")).with_hint(hint));
        let lists = self.by_target.values().map(|lists| (&lists.also, &lists.except));
        let mut lists = lists.chain([(&self.also, &self.except)]);
        match lists.find_map(|(also, except)| also.iter().find(|model| except.contains(model))) {
            Some(model) => fault(&format!("has {model} in `also` and `except`"), "keep it in one"),
            None if self.everyone && self.field.is_some() => {
                fault("has both `everyone` and a `field`", "keep one of the two")
            }
            None if self.field.is_none() && !self.values.is_empty() => {
                fault("has `values` but no `field`", "name the metadata field that holds them")
            }
            None => Ok(()),
        }
    }
}

/// Leaves a member out of the ensembles where it gives too great a value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MemberCap {
    pub max_value: f64,
    /// The member is left out of every task that shares these task ids with the one at fault.
    /// Empty means that task alone.
    #[serde(default, skip_serializing_if = "is_default")]
    pub per: Vec<String>,
    /// The targets that it applies to. Empty means all.
    #[serde(default, skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
}

impl MemberCap {
    /// A cap for every target.
    pub fn new(max_value: f64, per: Vec<String>) -> Self {
        Self { max_value, per, targets: Vec::new() }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.max_value.is_finite() {
            return Ok(());
        }
        Err(Error::new(format!("`member_cap.max_value` is {}", self.max_value))
            .with_hint("give a number, or remove `member_cap`"))
    }
}
