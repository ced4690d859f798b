//! The rule that validations.yml enforces with `opt_check_tbl_horizon_timediff`.

use serde_yaml::Value;

use super::DateRule;
use crate::conventions::Columns;

/// The rule for these columns in a round. `root` is the whole file, whose faults others report.
pub(super) fn rule(root: &Value, round_id: &str, columns: &Columns) -> Option<DateRule> {
    let sections = [round_id, "default"].map(|name| &root[name]["validate_model_data"]);
    let mut names = sections.iter().filter_map(|checks| checks.as_mapping()).flat_map(|m| m.keys());
    names.find_map(|name| rule_of_check(sections.map(|checks| &checks[name]), columns))
}

/// The rule that one check enforces, given its entries in the round's section and the default one.
fn rule_of_check(entries: [&Value; 2], columns: &Columns) -> Option<DateRule> {
    // A round's section overrides the default key by key.
    let field = |keys: &[&str]| {
        for mut value in entries {
            for key in keys {
                value = &value[*key];
            }
            if !value.is_null() {
                return Some(value);
            }
        }
        None
    };
    let text = |keys: &[&str]| field(keys).and_then(Value::as_str);
    let applies = text(&["fn"]) == Some("opt_check_tbl_horizon_timediff")
        && field(&["source"]).is_none()
        && text(&["args", "t0_colname"]) == columns.origin.as_deref()
        && text(&["args", "t1_colname"]) == columns.target_date.as_deref()
        && text(&["args", "horizon_colname"]).or(Some("horizon")) == columns.horizon.as_deref();
    let days = match field(&["args", "timediff"]) {
        Some(written) => timediff_days(written.as_str()?)?,
        None => 7,
    };
    if applies { DateRule::every(days) } else { None }
}

/// The days in a `timediff` of validations.yml, such as `lubridate::weeks(2)`.
pub fn timediff_days(expression: &str) -> Option<i64> {
    let (function, argument) = expression.trim().strip_suffix(')')?.split_once('(')?;
    let count: i32 = match argument.rsplit('=').next()?.trim() {
        "" => 1,
        count => count.strip_suffix('L').unwrap_or(count).parse().ok()?,
    };
    match function.rsplit("::").next()?.trim() {
        "days" | "ddays" => Some(count.into()),
        "weeks" | "dweeks" => Some(7 * i64::from(count)),
        _ => None,
    }
}
