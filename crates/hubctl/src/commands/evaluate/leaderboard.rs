//! Mean scores for a person to read: a table for each target, best model first.

use std::cmp::Ordering;

use chrono::NaiveDate;
use hub_core::policy::Scale;
use hub_core::{OutputType, text};
use hub_evaluate::{Settings, primary_metric};
use hub_table::Table;

use crate::output::{self, BOLD, DIM, say};

/// From here on, a number is written with an exponent.
const LONGEST_PLAIN: f64 = 1e9;

/// A column of numbers, its heading, and how to write one.
type Shown<'a> = (&'a [f64], String, Box<dyn Fn(f64) -> String>);

pub(super) fn show(
    table: &Table,
    by: &[&str],
    output_type: OutputType,
    settings: &Settings,
    version: Option<NaiveDate>,
) {
    if table.rows() == 0 {
        return;
    }
    let metric = primary_metric(output_type);
    let is_ranked = by.contains(&"model_id");
    let (titles, labels): (Vec<&str>, Vec<&str>) = by
        .iter()
        .partition(|name| if is_ranked { **name != "model_id" } else { **name == "target" });
    let mut groups = Vec::new();
    table.group_by(&titles).for_each(|rows| groups.push(table.take(rows)));
    let cell =
        |group: &Table, name: &str| group.text(name).and_then(|c| c.get(0)).map(text::one_line);
    let order =
        |cell: Option<String>| (cell.as_ref().and_then(|cell| cell.parse::<i64>().ok()), cell);
    groups.sort_by_cached_key(|group| {
        titles.iter().map(|name| order(cell(group, name))).collect::<Vec<_>>()
    });

    for group in &groups {
        let part = |name: &&str| {
            let value = cell(group, name)?;
            Some(if *name == "target" { value } else { format!("{name} {value}") })
        };
        let title = titles.iter().filter_map(part).collect::<Vec<_>>().join(", ");
        if !title.is_empty() {
            say!("{BOLD}{title}{BOLD:#}");
        }
        show_group(group, &labels, metric, is_ranked);
        say!();
    }
    let scale = if settings.scale == Scale::Log { ", on the log scale" } else { "" };
    let data = version.map(|date| format!(", against the data as of {date}")).unwrap_or_default();
    say!("{DIM}Mean scores of {output_type} forecasts{scale}{data}. Lower is better.{DIM:#}");
    if is_ranked {
        let scaled =
            settings.baseline.as_ref().map(|id| format!("; \"vs baseline\" is 1 for {id}"));
        say!(
            "{DIM}Skill compares {metric} on the tasks that models share{}.{DIM:#}",
            scaled.unwrap_or_default()
        );
    }
}

fn show_group(group: &Table, labels: &[&str], metric: &str, is_ranked: bool) {
    let skill = group.numbers(&format!("{metric}_relative_skill")).ok();
    let mut order: Vec<usize> = (0..group.rows()).collect();
    // Categories with no order have only a log score.
    let key =
        skill.filter(|skill| skill.iter().any(|s| !s.is_nan())).or(group.numbers("log_score").ok());
    let key = key.filter(|_| is_ranked);
    // A model with no skill to show comes last.
    let place =
        |row: &usize| key.map(|key| if key[*row].is_nan() { f64::INFINITY } else { key[*row] });
    order.sort_by(|a, b| place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal));
    let shown: Vec<Shown> = group.names().filter_map(|name| column(group, name, metric)).collect();
    let row = |row: &usize| {
        let ahead = order.partition_point(|other| place(other) < place(row));
        let rank = key.map(|_| (ahead + 1).to_string());
        let label = |name: &&str| {
            group.text(name).and_then(|cells| cells.get(*row)).unwrap_or("NA").to_owned()
        };
        let number = |(values, _, write): &Shown| match values[*row] {
            value if value.is_nan() => "-".to_owned(),
            value if value.is_infinite() => text::number(value),
            value if value.abs() >= LONGEST_PLAIN => format!("{value:.1e}"),
            value => write(value),
        };
        rank.into_iter().chain(labels.iter().map(label)).chain(shown.iter().map(number)).collect()
    };
    let header = key.map(|_| "#").into_iter().chain(labels.iter().copied());
    let header: Vec<&str> = header.chain(shown.iter().map(|(_, heading, _)| &**heading)).collect();
    output::grid(&header, &order.iter().map(row).collect::<Vec<_>>());
}

/// `None` for a column that is empty, or is left to the files.
fn column<'a>(group: &'a Table, name: &str, metric: &str) -> Option<Shown<'a>> {
    let values = group.numbers(name).ok().filter(|values| values.iter().any(|v| !v.is_nan()))?;
    let fixed = |places: usize| Box::new(move |value: f64| format!("{value:.places$}"));
    let percent = Box::new(output::percent);
    let (heading, write): (String, Box<dyn Fn(f64) -> String>) =
        match name.strip_prefix(metric).unwrap_or(name) {
            "overprediction" | "underprediction" | "dispersion" | "ae_median" => return None,
            "n" => (name.into(), fixed(0)),
            // Adding zero turns a rounded -0 into 0.
            "bias" => (
                name.into(),
                Box::new(|bias| format!("{:.2}", (bias * 100.0).round() / 100.0 + 0.0)),
            ),
            "_relative_skill" => ("skill".into(), fixed(2)),
            "_scaled_relative_skill" => ("vs baseline".into(), fixed(2)),
            "share_submitted" => ("submitted".into(), percent),
            _ => match name.strip_prefix("interval_coverage_") {
                Some(level) => (format!("in {level}%"), percent),
                None => (name.into(), fixed(decimals(values))),
            },
        };
    Some((values, heading, write))
}

/// Enough places to give a middling score three digits.
fn decimals(values: &[f64]) -> usize {
    let mut sizes: Vec<f64> = values.iter().copied().filter(|value| value.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes
        .get(sizes.len() / 2)
        .map_or(0, |size| (2.0 - size.log10().floor()).clamp(1.0, 8.0) as usize)
}
