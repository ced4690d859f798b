//! After a close: results for the teams, and a summary for the admins.

use chrono::TimeDelta;
use hub_core::policy::MailKind;
use hub_core::{Contact, Result, Round, text};
use hub_evaluate::Standing;
use hub_mail::Occasion;
use hub_rounds::Manifest;
use hub_rounds::manifest::{Output, OutputKind, Verdict};
use serde_json::{Value, json};

use super::{Batch, Composer, capped, finding_lines, verdict_facts};

/// For how long after its freeze a round's results, and after its close its summary, are news.
pub(crate) const FRESH: TimeDelta = TimeDelta::days(14);
const MOST_LINES: usize = 60;

impl Composer<'_> {
    pub(crate) fn results(&self, round: &Round, manifest: &Manifest) -> Result<Batch> {
        let occasion =
            Occasion { name: format!("results {}", round.id), expires: manifest.freeze + FRESH };
        if !self.sends(MailKind::Results) || self.now > occasion.expires {
            return Ok((occasion, Vec::new()));
        }
        // Scores that cannot be read are no reason to withhold the verdicts.
        let standings = hub_evaluate::standings(&**self.hub.source()).unwrap_or_default();
        let entrants =
            manifest.submissions.iter().filter(|e| !self.hub.policy().is_hub_model(&e.model_id));
        let score_facts = |standing| {
            let importance = hub_evaluate::published_importance(&**self.hub.source(), standing);
            score_facts(self.language(), standing, importance)
        };
        let models = entrants.map(|entrant| {
            let own = standings.iter().filter(|standing| standing.model == entrant.model_id);
            let mut facts =
                verdict_facts(self.language(), &entrant.failures, &[], &entrant.ensembles);
            facts["id"] = json!(entrant.model_id);
            facts["is_late"] = json!(entrant.late);
            facts["scores"] = own.map(score_facts).collect();
            (&entrant.model_id, facts)
        });
        let write = |(person, models): (_, Vec<Value>)| {
            let has_scores = models.iter().any(|model| model["scores"][0].is_object());
            let mut scores = models.iter().filter_map(|model| model["scores"].as_array()).flatten();
            let has_importance = scores.any(|score| score["importance"].is_number());
            let facts = json!({
                "round": self.round_facts(round), "next_round": self.next_round_facts(round),
                "models": models, "has_scores": has_scores, "has_importance": has_importance,
                "is_last": hub_rounds::ends_season(self.hub, round),
                "season": self.hub.conventions().seasons().label(round.date),
            });
            self.wording.write(MailKind::Results, &person, facts)
        };
        Ok((occasion, self.by_person(models).into_iter().map(write).collect::<Result<_>>()?))
    }

    pub(crate) fn summary(
        &self,
        round: &Round,
        manifest: &Manifest,
        admins: &[Contact],
    ) -> Result<Batch> {
        let occasion =
            Occasion { name: format!("summary {}", round.id), expires: manifest.closed_at + FRESH };
        if !self.sends(MailKind::Summary) || self.now > occasion.expires {
            return Ok((occasion, Vec::new()));
        }
        let mut facts = self.summary_facts(round, manifest)?;
        facts["public_text"] = self.public_text(round).into();
        let write = |admin| self.wording.write(MailKind::Summary, admin, facts.clone());
        Ok((occasion, admins.iter().map(write).collect::<Result<_>>()?))
    }

    /// `round summary`, with its long tables cut short. A summary is worth sending without it.
    fn public_text(&self, round: &Round) -> Option<String> {
        let summary =
            hub_rounds::round_summary(self.hub, &round.id, self.wording.templates()).ok()?;
        let cut =
            |block: &str| capped(block.lines().map(Into::into).collect(), MOST_LINES).join("\n");
        Some(Vec::from_iter(summary.markdown.split("\n\n").map(cut)).join("\n\n"))
    }

    /// The round's counts, and its `sections`, each with a `title` and `lines`.
    pub(crate) fn summary_facts(&self, round: &Round, manifest: &Manifest) -> Result<Value> {
        let entrants = &manifest.submissions;
        let (mut not_accepted, mut late, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for entrant in entrants {
            let model = &entrant.model_id;
            if let Some(failure) = finding_lines(&entrant.failures).first() {
                not_accepted.push(format!("{model}: {failure}"));
            }
            if entrant.late {
                let arrival = self.hub.calendar().describe(entrant.arrived_at);
                late.push(format!("{model}: arrived {arrival}"));
            }
            if entrant.verdict == Verdict::Valid {
                for (ensemble, place) in &entrant.ensembles {
                    if let Some(reason) = &place.reason {
                        left_out.push(format!("{model}: {ensemble}: {reason}"));
                    }
                }
            }
        }
        let attendance = self.attendance(&round.id)?;
        let absent = attendance.iter().filter(|each| {
            each.is_active && entrants.iter().all(|entrant| entrant.model_id != each.model)
        });
        let sections = [
            ("Published", manifest.outputs.iter().flat_map(output_lines).collect()),
            ("In doubt", manifest.doubts.iter().map(ToString::to_string).collect()),
            ("Not accepted", not_accepted),
            ("Misnamed, and so not read", manifest.unrecognised_files.clone()),
            ("Missing", absent.map(|each| each.model.to_string()).collect()),
            ("Late", late),
            ("Valid, but left out", left_out),
        ];
        Ok(json!({
            "round": self.round_facts(round),
            "received": entrants.len(),
            "accepted": entrants.iter().filter(|entrant| entrant.verdict == Verdict::Valid).count(),
            "sections": sections.map(|(title, lines)| json!({"title": title, "lines": capped(lines, MOST_LINES)})),
        }))
    }
}

fn output_lines(output: &Output) -> Vec<String> {
    let outcome = match (&output.path, output.kind) {
        (None, _) => "nothing could be published".to_owned(),
        (Some(_), OutputKind::Baseline) => "the baseline".to_owned(),
        (Some(_), OutputKind::Ensemble) => text::count(output.members.len(), "member"),
    };
    let lines = std::iter::once(outcome).chain(capped(output.notes.clone(), 5));
    lines.map(|line| format!("{}: {line}", output.model_id)).collect()
}

fn score_facts(
    language: &hub_wording::Language,
    standing: &Standing,
    importance: Option<f64>,
) -> Value {
    let Standing { season, target, output_type, metric, score, n, rank, models, .. } = standing;
    let relative = standing.scaled_relative_skill;
    // Enough decimals for three significant figures.
    let decimals = (2.0 - score.abs().max(1e-6).log10().floor()).max(0.0) as usize;
    let figure = |value: f64, decimals: usize| match value.abs() < 1e9 {
        true => language.decimal(&format!("{value:.decimals$}")),
        false => language.decimal(&format!("{value:.2e}")),
    };
    let mean =
        json!({"metric": metric.to_uppercase(), "score": figure(*score, decimals), "count": n});
    let parts = [
        Some(language.format("mail-results-mean", &mean)),
        relative.map(|skill| {
            language.format("mail-results-relative", &json!({"relative": figure(skill, 2)}))
        }),
        Some(language.format("mail-results-rank", &json!({"rank": rank, "models": models}))),
        importance.map(|value| {
            let signed =
                format!("{}{}", if value > 0.0 { "+" } else { "" }, figure(value, decimals + 1));
            language.format("mail-results-importance", &json!({"importance": signed}))
        }),
    ];
    let summary = Vec::from_iter(parts.into_iter().flatten()).join(", ");
    json!({
        "of": format!("{target} ({output_type}), {season}"), "summary": summary,
        "target": target, "metric": metric, "score": score, "relative": relative,
        "rank": rank, "models": models, "importance": importance,
    })
}
