//! Messages to those who have no valid file yet: that a round is open, and that it is nearly due.

use hub_core::policy::MailKind;
use hub_core::{ModelId, Result, Round};
use hub_mail::{Message, Occasion};
use hub_rounds::SubmissionStatus;
use serde_json::{Value, json};

use super::pull_requests::{PullRequestState, offer};
use super::{Composer, finding_lines};

pub(crate) fn open_occasion(round: &Round) -> Occasion {
    Occasion { name: format!("open {}", round.id), expires: round.deadline }
}

/// A moved deadline has reminders of its own.
pub(crate) fn reminder_occasion(round: &Round, slot: &str) -> Occasion {
    let name = format!("reminder {} {} {slot}", round.id, round.deadline.timestamp());
    Occasion { name, expires: round.deadline }
}

impl Composer<'_> {
    /// Each message, with the models that it is about.
    pub(crate) fn to_the_missing(
        &self,
        kind: MailKind,
        round: &Round,
    ) -> Result<Vec<(Message, Vec<String>)>> {
        let attendance = self.attendance(&round.id)?;
        let formats = self.hub.file_formats(self.hub.round_config(&round.id)?);
        let format = formats.first().map_or("csv", String::as_str);
        let missing = attendance.iter().filter(|each| each.is_active).filter_map(|each| {
            let (path, findings) = match &each.standing {
                SubmissionStatus::In { .. } => return None,
                _ if each.doubt.is_some() => return None,
                SubmissionStatus::Missing => {
                    (self.hub.submission_path(&round.id, &each.model, format), Vec::new())
                }
                SubmissionStatus::Invalid { submission, failures } => {
                    (submission.path.clone(), finding_lines(failures))
                }
            };
            let pull_request = match offer(&self.reviews, &each.model, round) {
                PullRequestState::Made => return None,
                PullRequestState::None => Value::Null,
                PullRequestState::Unfinished(review) => {
                    let standing =
                        self.language().translate("reason-pull-", &review.outcome.to_string());
                    json!({"url": review.url, "standing": standing, "findings": review.reasons})
                }
            };
            let facts = json!({
                "id": each.model, "path": path, "findings": findings, "pull_request": pull_request,
            });
            Some((&each.model, (&each.model, facts)))
        });
        let left = round.deadline - self.now;
        let time_left = match left.num_minutes().unsigned_abs() as usize {
            minutes @ ..100 => self.language().count("mail-minutes", minutes),
            minutes @ ..2_880 => self.language().count("mail-hours", (minutes + 30) / 60),
            minutes => self.language().count("mail-days", (minutes + 720) / 1_440),
        };
        let is_last = self.hub.policy().reminders.before.iter().all(|before| before.0 >= left);
        let write = |(person, models): (_, Vec<(&ModelId, Value)>)| {
            let (ids, models): (Vec<_>, Vec<_>) =
                models.into_iter().map(|(id, facts)| (id.to_string(), facts)).unzip();
            let facts = json!({
                "round": self.round_facts(round), "models": models,
                "time_left": time_left, "is_last": is_last,
            });
            Ok((self.with_calendar(self.wording.write(kind, &person, facts)?, round), ids))
        };
        self.by_person(missing).into_iter().map(write).collect()
    }
}
