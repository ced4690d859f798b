//! What a model's open pull requests mean for its reminder.

use hub_core::{ModelId, Round, Submission};
use hub_github::{Outcome, Review};

/// Where a model's forecast for a round stands on GitHub.
pub(super) enum PullRequestState<'a> {
    None,
    /// The team has done its part.
    Made,
    /// It fails, or is a draft.
    Unfinished(&'a Review),
}

/// A stranger's pull request neither spares a team its reminder nor is quoted in it.
pub(super) fn offer<'a>(
    reviews: &'a [Review],
    model: &ModelId,
    round: &Round,
) -> PullRequestState<'a> {
    let holds_forecast = |review: &Review| {
        let mut submissions = review.files.keys().filter_map(|path| Submission::from_path(path));
        submissions.any(|file| file.model == *model && file.round_id == round.id)
    };
    // A pull request may fail just because its file is misnamed.
    let is_attempt = |review: &Review| {
        let is_own = |path: &String| path.split('/').any(|part| part == model.as_str());
        let is_recent = review.outcome == Outcome::Fails && review.received_at >= round.opens;
        is_recent && review.files.keys().any(is_own)
    };
    let mut found = PullRequestState::None;
    for review in reviews.iter().filter(|review| review.is_from_team) {
        match review.outcome {
            Outcome::Waits | Outcome::Refused | Outcome::Unjudged if holds_forecast(review) => {
                return PullRequestState::Made;
            }
            Outcome::Fails | Outcome::Draft if holds_forecast(review) || is_attempt(review) => {
                found = PullRequestState::Unfinished(review);
            }
            _ => {}
        }
    }
    found
}
