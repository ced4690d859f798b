//! `columns` and `dates`: the roles of the task ids, and which date each horizon means.

use std::collections::BTreeMap;

use hub_core::conventions::{DateRule, Dating, Seasons, TimeUnit, Weeks};
use hub_core::policy::DatesPolicy;
use hub_core::{Hub, Result, Target, text};

use super::Finding;

/// The roles that were told from something other than the hubverse's own names.
pub(super) fn columns(hub: &Hub) -> Result<Vec<Finding>> {
    let found = hub.conventions().columns();
    let roles: [(&str, _, &[&str]); 4] = [
        ("location", &found.location, &["location"]),
        ("horizon", &found.horizon, &["horizon"]),
        ("origin", &found.origin, &["origin_date", "reference_date"]),
        ("target_date", &found.target_date, &["target_end_date", "target_date"]),
    ];
    let unusual = roles.into_iter().filter_map(|(role, name, usual)| {
        Some((role, name.as_deref().filter(|name| !usual.contains(name))?))
    });
    let unusual = BTreeMap::from_iter(unusual);
    let evidence = "These task ids have their roles by their names and values in tasks.json.";
    Ok(Vec::from_iter((!unusual.is_empty()).then(|| Finding::new("columns", unusual, evidence))))
}

/// How weeks are numbered and when seasons turn, where the hub shows other than the usual.
pub(super) fn year(hub: &Hub) -> Result<Vec<Finding>> {
    let weeks = hub.conventions().weeks();
    let seasons = hub.conventions().evident_seasons();
    let by_dates = "The target dates in tasks.json are the ends or the starts of ISO weeks.";
    let by_rounds = format!("The rounds run through 1 September, and pause over 1 {seasons}.");
    let found = [
        (weeks != Weeks::Mmwr).then(|| Finding::new("weeks", weeks, by_dates)),
        (seasons != Seasons::FROM_SEPTEMBER)
            .then(|| Finding::new("season_starts", seasons, by_rounds)),
    ];
    Ok(found.into_iter().flatten().collect())
}

pub(super) fn dates(hub: &Hub) -> Result<Vec<Finding>> {
    let dates = hub_table::dates(hub);
    // Each target's rule in the latest round that gives it horizons.
    let mut found: BTreeMap<&str, (&Target, Dating)> = BTreeMap::new();
    let mut example = None;
    for round in hub.calendar().rounds().iter().rev() {
        let Some(name) = &dates.columns(&round.id).horizon else { continue };
        for task in &hub.round_config(&round.id)?.model_tasks {
            let listed = task.task_id(name).into_iter().flat_map(|task_id| task_id.values());
            let horizons = listed.flat_map(str::parse::<i64>);
            let Some(horizon) = horizons.min_by_key(|horizon| horizon.abs_diff(1)) else {
                continue;
            };
            for target in &task.targets {
                let dating = match dates.dating(&round.id, Some(target)) {
                    Ok(dating) => dating,
                    Err(error) => {
                        let (cause, hint) = (error.cause(), error.hint().unwrap_or_default());
                        let question = format!("Which date does horizon 0 mean? To say, {hint}.");
                        return Ok(vec![Finding::question(
                            "dates",
                            format!("So far, {cause}."),
                            question,
                        )]);
                    }
                };
                let rule = dating.rule;
                example =
                    example.or(rule.date(round.date, horizon).map(|date| (round, horizon, date)));
                let (_, latest) = found.entry(target.label()).or_insert((target, dating));
                if latest.rule.date(round.date, horizon) != rule.date(round.date, horizon) {
                    let evidence = format!(
                        "Round {} counts its horizons otherwise than later ones, so each round goes by its own evidence.",
                        round.id
                    );
                    return Ok(vec![Finding::new("dates", (), evidence)]);
                }
            }
        }
    }
    // A rule that nothing in the hub shows yet is left to the evidence to come.
    let shown = found
        .values()
        .map(|(target, dating)| Some((*target, dating.rule, dating.evidence.as_ref()?)));
    let Some((round, horizon, date)) = example else { return Ok(Vec::new()) };
    let example = format!("In round {}, horizon {horizon} is {date}.", round.id);
    let Some(shown) = shown.collect::<Option<Vec<_>>>() else {
        let evidence = "Nothing in the hub shows yet which dates its horizons mean, so they count in the usual way.";
        return Ok(vec![Finding::new(
            "dates",
            (),
            format!("{evidence} {example} If not, set `dates`."),
        )]);
    };
    let mut policy = setting(shown[0].0, shown[0].1);
    let others =
        shown.iter().map(|(target, rule, _)| (target.label().to_owned(), setting(target, *rule)));
    policy.by_target = others.filter(|(_, own)| *own != policy).collect();
    let mut by_reason: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (target, rule, evidence) in &shown {
        by_reason.entry(format!("{rule}, {evidence}")).or_default().push(target.label());
    }
    let sentences = by_reason.iter().map(|(reason, targets)| match by_reason.len() {
        1 => format!("A horizon's date is {reason}. "),
        _ => format!("For {}, a horizon's date is {reason}. ", text::list_some(targets, 3)),
    });
    Ok(vec![Finding::new("dates", policy, String::from_iter(sentences) + &example)])
}

/// The unit is left to tasks.json where that gives it.
fn setting(target: &Target, rule: DateRule) -> DatesPolicy {
    let mut policy = rule.to_policy();
    policy.unit = policy.unit.filter(|unit| Some(*unit) != TimeUnit::of(target));
    policy
}
