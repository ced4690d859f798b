//! What each version of the hubverse allows in tasks.json, admin.json and target-data.json.

use hub_core::text;

use super::json::Document;
use super::shape::Shape::{Any, Count, Flag, Form, Integer, Null, Number, ShortText, Text, Word};
use super::shape::{DATE, NUMBER, Object, Shape};
use crate::Check;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Version {
    V2,
    V2_0_1,
    V3,
    V3_0_1,
    V4,
    V5,
    V5_1,
    V6,
}
use Version::{V2, V2_0_1, V3, V3_0_1, V4, V5, V5_1, V6};

const VERSIONS: [(&str, Version); 8] = [
    ("v2.0.0", V2),
    ("v2.0.1", V2_0_1),
    ("v3.0.0", V3),
    ("v3.0.1", V3_0_1),
    ("v4.0.0", V4),
    ("v5.0.0", V5),
    ("v5.1.0", V5_1),
    ("v6.0.0", V6),
];
const OWNERS: [&str; 2] = ["hubverse-org", "Infectious-Disease-Modeling-Hubs"];
const COLUMN_TYPES: &[&str] = &["character", "double", "integer", "logical", "Date"];

impl Version {
    /// The version that a document's `schema_version` names. `kind` is like `tasks`.
    pub(super) fn of(document: &Document, kind: &str) -> Result<Self, Box<Check>> {
        let fault = |message: String, hint: String| {
            Box::new(document.fault("/schema_version", message, hint))
        };
        let url = document.root["schema_version"].as_str().unwrap_or_default();
        let path = url.strip_prefix("https://raw.githubusercontent.com/").unwrap_or_default();
        let file = format!("{kind}-schema.json");
        let named = match path.split('/').collect::<Vec<_>>()[..] {
            [owner, "schemas", _, .., version, name] if OWNERS.contains(&owner) && name == file => {
                version
            }
            _ => {
                let example = format!(
                    "https://raw.githubusercontent.com/{}/schemas/main/v6.0.0/{file}",
                    OWNERS[0]
                );
                let message =
                    format!("`schema_version` is not the address of a hubverse {kind} schema");
                return Err(fault(message, format!("write it like {example}")));
            }
        };
        if let Some((_, version)) = VERSIONS.iter().find(|(name, _)| *name == named) {
            return Ok(*version);
        }
        let known = VERSIONS.map(|(name, _)| name).join(", ");
        let message = format!("schema version {} is unknown", text::quote(named));
        Err(fault(message, format!("hubctl knows {known}")))
    }

    pub(super) fn name(self) -> &'static str {
        VERSIONS[self as usize].0
    }

    pub(super) fn tasks(self) -> Object {
        let id_types = &["auto", "character", "double", "integer", "logical", "Date"];
        Object::new()
            .needs("schema_version", Text)
            .needs("rounds", Shape::list(self.round()))
            .when(self >= V3_0_1, |tasks| tasks.may_have("output_type_id_datatype", Word(id_types)))
            .when(self >= V4, |tasks| tasks.may_have("derived_task_ids", nullable_set(Text)))
    }

    fn round(self) -> Object {
        let model_task = Object::new()
            .needs("task_ids", self.task_ids())
            .needs("output_type", self.output_types())
            .needs("target_metadata", Shape::list(self.target()))
            .open_if(self < V4);
        let window = |day: Shape| {
            Object::new().needs("start", day.clone()).needs("end", day).open_if(self < V4)
        };
        let relative = window(Integer).needs("relative_to", Text);
        Object::new()
            .needs("round_id_from_variable", Flag)
            .needs("round_id", Text)
            .may_have("round_name", Text)
            .needs("model_tasks", Shape::list(model_task))
            .needs("submissions_due", Shape::from(relative).or(window(DATE).into()))
            .may_have("last_data_date", DATE)
            .may_have("file_format", file_formats())
            .when(self >= V4, |round| round.may_have("derived_task_ids", nullable_set(Text)))
            .when(self >= V6, with_additional_metadata)
            .open_if((V3..V6).contains(&self))
    }

    fn task_ids(self) -> Object {
        let lists = |item: Shape| both_lists(item).open_if(self < V4);
        let standard = [
            (&["origin_date", "forecast_date", "target_date", "target_end_date"][..], DATE),
            (&["scenario_id", "horizon"], Integer.or(Text)),
            (&["location", "target", "age_group"], Text),
            (if self < V5 { &["target_variable", "target_outcome"] } else { &[] }, Text),
        ];
        let mut task_ids = Object::new().others(lists(Any));
        for (names, item) in standard {
            for name in names {
                task_ids = task_ids.may_have(name, lists(item.clone()));
            }
        }
        task_ids
    }

    fn output_types(self) -> Object {
        let is_old = self < V4;
        let ids = |item: Shape| -> Shape {
            let new = Object::new().needs("required", Shape::set(item.clone()));
            if is_old { both_lists(item).open_if(true) } else { new }.into()
        };
        let point_ids = if is_old {
            let one_of = |given, other| {
                Object::new()
                    .needs(given, Shape::list(Word(&["NA"])))
                    .needs(other, Null)
                    .open_if(true)
            };
            Shape::from(one_of("required", "optional")).or(one_of("optional", "required").into())
        } else {
            Object::new().needs("required", Null).into()
        };
        let epiweek = Form("an epiweek like EW202601", |id| {
            id.len() == 8
                && id.strip_prefix("EW").is_some_and(|n| n.bytes().all(|b| b.is_ascii_digit()))
        });
        let threshold = if is_old { Number(0.0, f64::INFINITY) } else { NUMBER };
        let threshold = threshold.or(if self < V3_0_1 { epiweek } else { Text });
        let amount = Object::new()
            .needs("type", Word(&["double", "integer"]))
            .may_have("minimum", NUMBER)
            .may_have("maximum", NUMBER);
        let probability = Object::new()
            .needs("type", Word(&["double"]))
            .needs("minimum", Number(0.0, 0.0))
            .needs("maximum", Number(1.0, 1.0));
        let output = |key, ids: Shape, value: &Object| {
            Object::new()
                .needs(key, ids)
                .needs("value", value.clone().open_if(is_old))
                .when(!is_old, |output| output.needs("is_required", Flag))
                .open_if(is_old)
        };
        let listed = |ids, value| output("output_type_id", ids, value);
        let sample = match self {
            V2 | V2_0_1 => listed(ids(Count), &amount),
            _ => output("output_type_id_params", self.sample_rules().into(), &amount),
        };
        Object::new()
            .may_have("mean", listed(point_ids.clone(), &amount))
            .may_have("median", listed(point_ids, &amount))
            .may_have("quantile", listed(ids(Number(0.0, 1.0)), &amount))
            .may_have("cdf", listed(ids(threshold), &probability))
            .may_have("pmf", listed(ids(Text), &probability))
            .may_have("sample", sample)
    }

    fn sample_rules(self) -> Object {
        Object::new()
            .when(self < V4, |rules| rules.needs("is_required", Flag))
            .needs("type", Word(&["character", "integer"]))
            .may_have("max_length", Count)
            .needs_if("max_length", "type", "character")
            .needs("min_samples_per_task", Count)
            .needs("max_samples_per_task", Count)
            .may_have("compound_taskid_set", Shape::set(Text))
            .open_if(self < V4)
    }

    fn target(self) -> Object {
        let types =
            &["continuous", "discrete", "date", "binary", "nominal", "ordinal", "compositional"];
        let keys = Object::new().others(if self < V4 { Any } else { Text });
        Object::new()
            .needs("target_id", ShortText(30))
            .needs("target_name", ShortText(100))
            .needs("target_units", ShortText(100))
            .needs("target_keys", Shape::from(keys).or(Null))
            .may_have("description", Text)
            .needs("target_type", Word(types))
            .needs("is_step_ahead", Flag)
            .may_have("time_unit", Word(&["day", "week", "month"]))
            .needs_if("time_unit", "is_step_ahead", true)
            .when(self >= V6, with_additional_metadata)
            .open_if(self == V5_1)
    }

    pub(super) fn admin(self) -> Object {
        let is_new = self >= V6;
        let email = Form("an email address", |address| {
            address
                .rsplit_once('@')
                .is_some_and(|(user, host)| !user.is_empty() && !host.is_empty())
                && !address.contains(char::is_whitespace)
        });
        let contact = Object::new().may_have("name", Text).may_have("email", email);
        let repository = Object::new()
            .field("host", is_new, Word(&["github"]))
            .field("owner", is_new, Text)
            .field("name", is_new, Text);
        let host = Object::new()
            .needs("name", Word(&["aws"]))
            .needs("storage_service", Word(&["s3"]))
            .needs("storage_location", Text);
        let cloud = Object::new()
            .may_have("enabled", Flag)
            .may_have("host", host.open_if(!is_new))
            .needs_if("host", "enabled", true);
        Object::new()
            .needs("schema_version", Text)
            .needs("name", Text)
            .needs("maintainer", Text)
            .needs("contact", contact.open_if(!is_new))
            .may_have("zoltar_project_id", Integer)
            .may_have("citation", Text)
            .needs("file_format", file_formats())
            // Opening the hub checks the name, and suggests the nearest.
            .needs("timezone", Text)
            .when(self < V3, with_v2_admin_fields)
            .when(self >= V2_0_1, |admin| admin.may_have("cloud", cloud.open_if(!is_new)))
            .when(self >= V3, |admin| admin.needs("repository", repository.open_if(!is_new)))
            .when(!is_new, |admin| admin.may_have("model_output_dir", Text))
            .when(is_new, with_additional_metadata)
    }

    pub(super) fn target_data(self) -> Object {
        let dataset = Object::new()
            .may_have("observable_unit", nullable_set(Text))
            .may_have("versioned", Flag);
        let extra_columns = Object::new().others(Word(COLUMN_TYPES));
        let config = Object::new()
            .needs("schema_version", Text)
            .needs("observable_unit", Shape::set(Text))
            .needs("date_col", Text)
            .may_have("versioned", Flag)
            .may_have("time-series", dataset.clone().may_have("non_task_id_schema", extra_columns))
            .may_have("oracle-output", dataset.may_have("has_output_type_ids", Flag));
        with_additional_metadata(config)
    }
}

fn with_v2_admin_fields(admin: Object) -> Object {
    let abbreviation = Form("up to 16 letters, digits, _ and +", |name| {
        (1..=16).contains(&name.len())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_+".contains(c))
    });
    let model = Object::new()
        .may_have("team_abbr", abbreviation.clone())
        .may_have("model_abbr", abbreviation)
        .may_have("model_type", Word(&["baseline", "ensemble"]));
    admin
        .may_have("repository_host", Word(&["GitHub"]))
        .needs("repository_url", Text)
        .may_have("hub_models", Shape::list(model.open_if(true)))
}

fn with_additional_metadata(object: Object) -> Object {
    object.may_have("additional_metadata", Object::new().others(Any))
}

fn nullable_set(item: Shape) -> Shape {
    Shape::set(item).or(Null)
}

fn both_lists(item: Shape) -> Object {
    Object::new()
        .needs("required", nullable_set(item.clone()))
        .needs("optional", nullable_set(item))
}

fn file_formats() -> Shape {
    Shape::list(Word(&["csv", "parquet", "arrow"]))
}
