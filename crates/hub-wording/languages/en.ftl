# hubctl's English, in Fluent syntax: https://projectfluent.org/fluent/guide/
# To translate it, change the text after each =, and keep every id and { $variable }.

## Numbers and dates

decimal-mark = .
group-mark = ,
thousands-suffix = K
millions-suffix = M
billions-suffix = B
percent = { $number }%
interval = { $low } to { $high }
months = January, February, March, April, May, June, July, August, September, October, November, December
months-short = Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec
weekdays = Monday, Tuesday, Wednesday, Thursday, Friday, Saturday, Sunday
weekdays-short = Mon, Tue, Wed, Thu, Fri, Sat, Sun
# Any date may use $weekday, $weekday_short, $day, $month, $month_short, $year and $iso.
# Those with a time also have $time and $zone.
date-short = { $day } { $month_short }
date-long = { $day } { $month_short } { $year }
date-on-site = { $weekday_short } { $day } { $month_short } { $year }, { $time } { $zone }
date-in-mail = { $weekday_short } { $iso } { $time } { $zone }

## Words that are used in several places

yes = Yes
no = No
or = or
and-more = and { $count } more
models = { $count ->
    [one] { $count } model
   *[other] { $count } models
}
targets = { $count ->
    [one] { $count } target
   *[other] { $count } targets
}
model = Model
target = Target
round = Round
season = Season
horizon = Horizon
scenario = Scenario
median = Median
round-named = Round { $round }
scenario-named = Scenario { $scenario }
interval-named = { $percent }% interval
# Units, task ids and metadata fields, by the names that a hub gives them.
# Others are shown as they are.
name-count = count
name-proportion = proportion
name-location = Location
name-age_group = Age group
name-model_version = Model version
name-website_url = Website
name-repo_url = Code
name-license = License
name-designated_targets = Designated targets
name-ensemble_of_models = Ensemble of models
name-ensemble_of_hub_models = Ensemble of hub models
name-citation = Citation
name-team_funding = Team funding
name-methods_long = Methods
name-data_inputs = Data
name-sample_method = Samples

## Changes to what a round asks for

change-added = `{ $task_id }` gains { $values }
change-removed = `{ $task_id }` loses { $values }
change-new-column = there is a new column `{ $task_id }`, with the values { $values }
change-dropped-column = the column `{ $task_id }` is dropped
change-for-targets = { $change }, for { $targets }
change-from = From round { $round }, { $change }.

## Why a model is not in an ensemble, and where a pull request stands

reason-excluded = an admin excluded it from this round
reason-withdrawn = it was withdrawn
reason-unlisted = it is not on the ensemble's list of members
reason-own = the hub itself makes it
reason-no-metadata = it has no metadata file
reason-unreadable-designation = its designation cannot be read from its metadata
reason-not-designated = it is not a designated model
reason-other-targets = it is designated only for other targets
reason-excepted = hubctl.yml lists it under `designation.except`
reason-excepted-for-target = hubctl.yml leaves it out under `designation.by_target`
reason-nothing-combined = it forecasts nothing that this ensemble combines
reason-team-cap = its team is at the ensemble's cap of
reason-unpublished = the ensemble was not published
reason-skipped = the round is skipped
reason-fails = it fails
reason-not-among-best = it is not among the best by recent skill
reason-pull-fails = fails its checks
reason-pull-draft = passes, but is a draft

## What hubctl writes in the metadata of the hub's own models

own-model-ensemble = An ensemble of the forecasts submitted to this hub.
own-model-ensemble-inputs = Forecasts submitted to this hub.
own-model-baseline = A flat baseline: the last observation, spread by past changes.
own-model-baseline-inputs = This hub's target data.
own-model-how-built = hubctl builds it when each round closes, as hub-config/hubctl.yml describes. Each round's inputs are recorded in auxiliary-data/rounds.
own-model-not-applicable = Not applicable

## Mail to the teams

mail-hello = Hello,
mail-hello-named = Hello { $name },
mail-footer = { $hub } sent this because a model's metadata lists you as a contact. To stop these messages, reply with the subject "unsubscribe".
mail-reason = Reason: { $reason }
mail-next-round = The next round, { $round }, is due { $deadline } ({ $deadline_utc }).
mail-submit = To submit, check your file with `hubctl validate FILE`, then open a pull request that adds it to the hub.
mail-submit-to = To submit, check your file with `hubctl validate FILE`, then open a pull request that adds it to { $repository }
mail-template = `hubctl template --round { $round }` lists every row that the round asks for.
mail-open-subject = Round { $round } is open, due { $deadline }
mail-open = Round { $round } is open until { $deadline } ({ $deadline_utc }).
mail-open-expected = The hub looks forward to:
mail-open-file = { $model }, as { $path }
mail-minutes = { $count ->
    [one] { $count } minute
   *[other] { $count } minutes
}
mail-hours = { $count ->
    [one] about { $count } hour
   *[other] about { $count } hours
}
mail-days = { $count ->
    [one] about { $count } day
   *[other] about { $count } days
}
mail-reminder-subject = Reminder: round { $round } is due { $deadline }
mail-last-reminder-subject = Last reminder: round { $round } is due { $deadline }
mail-reminder = Round { $round } is due in { $time_left }, at { $deadline } ({ $deadline_utc }).
mail-reminder-early = Most files arrive on the last day, so this is only a friendly notice.
mail-reminder-lacking = The hub has no valid file yet for:
mail-reminder-invalid = { $model }: { $path } is invalid.
mail-reminder-missing = { $model }: { $path } is missing.
mail-reminder-pull-request = The pull request { $url } { $standing }.
mail-reminder-done = If your pull request is already open and passes its checks, there is nothing more to do.
mail-receipt-subject = { $count ->
    [one] Round { $round }: { $model } accepted
   *[other] Round { $round }: { $count } files accepted
}
mail-refusal-subject = { $count ->
    [one] Round { $round }: { $model } not accepted
   *[other] Round { $round }: { $count } files received, not all accepted
}
mail-receipt-accepted = { $path } arrived { $arrived } and is accepted.
mail-receipt-late = { $path } arrived { $arrived } and is accepted, marked late.
mail-receipt-refused = { $path } arrived { $arrived } and is not accepted:
mail-receipt-enters = It enters { $ensemble }.
mail-receipt-may-enter = It enters { $ensemble }, wherever at least { $count } models do.
mail-receipt-stays-out = It does not enter { $ensemble }: { $reason }.
mail-receipt-warning = Warning, { $warning }
mail-receipt-replace = You can replace a file until { $deadline } ({ $deadline_utc }).
mail-receipt-mend = `hubctl validate FILE` shows every finding, and `hubctl fix FILE` mends the common ones.
mail-receipt-past = The deadline was { $deadline } ({ $deadline_utc }).
mail-receipt-ask = Reply to this message to ask the admins about it.
mail-deadline-subject = Round { $round } is now due { $deadline }
mail-deadline = Round { $round } is now due { $deadline } ({ $deadline_utc }).
mail-deadline-held = It will be held after all.
mail-deadline-before = It was due { $deadline }.
mail-deadline-calendar = The attached calendar entry has the new time.
mail-skipped-subject = Round { $round } is skipped
mail-skipped = Round { $round }, which was due { $deadline } ({ $deadline_utc }), will not be held. There is no need to submit for it.
mail-tasks-subject = What the hub asks for changes from round { $round }
mail-tasks = What the hub asks for is changing. Earlier rounds stay as they were.
mail-results-subject = Round { $round } has closed
mail-results = Round { $round } has closed. Thank you for taking part.
mail-results-last = It was the last round of the { $season } season.
mail-results-accepted = { $model } was accepted.
mail-results-late = { $model } was accepted, marked late.
mail-results-refused = { $model } was not accepted:
mail-results-in = It is in { $ensemble }.
mail-results-out = It is not in { $ensemble }: { $reason }.
mail-results-scores = Scores so far, { $of }: { $summary }.
mail-results-final = Final standing, { $of }: { $summary }.
mail-results-mean = { $count ->
    [one] mean { $metric } { $score } over { $count } forecast
   *[other] mean { $metric } { $score } over { $count } forecasts
}
mail-results-relative = relative { $relative }
mail-results-rank = rank { $rank } of { $models }
mail-results-unscored = None of its forecasts has been scored yet.
mail-results-explained = Lower scores are better, and a relative score under 1 beats the reference. A forecast is scored once its week has been observed. Every score is in the hub's auxiliary-data/evaluation folder.
mail-results-may-shift = The published scores will still move a little as the last weeks are observed.
mail-results-site = See the forecasts and the leaderboard at { $site }
calendar-due = { $hub }: round { $round } due
calendar-skipped = { $hub }: round { $round } skipped
calendar-window = Opens { $opens }. Due { $due }.

## A round's public summary

summary-title = { $hub }: round { $round }
summary-teams = { $count ->
    [one] { $count } team took part, with { $models }.
   *[other] { $count } teams took part, with { $models }.
}
summary-members = The ensemble { $ensemble } combines { $models }.
summary-no-ensemble = No ensemble was published for this round.
summary-legend = Each forecast is the ensemble's median, with its { $percent }% interval in brackets, and then its change from the last observation.
summary-legend-medians = Each forecast is the ensemble's median, and then its change from the last observation.
summary-last-observed = Last observed
summary-forecast = Forecast
summary-other-targets = The ensemble's file also has forecasts of { $targets }.

## The hub's READMEs

readme-forecasts = This repository collects forecasts from modelling teams and combines them into an ensemble.
readme-projections = This repository collects scenario projections from modelling teams and combines them into an ensemble.
readme-about = It is a [hubverse](https://hubverse.io) hub, run with hubctl. Write to <{ $contact }> with any question.
readme-targets = Targets
readme-what = What it is
readme-horizons = Horizons
readme-horizons-weeks = Horizons (weeks)
readme-output = Output
readme-none = none
readme-since = This is what the hub asks for from round { $round } on.
readme-values = The values of `{ $task_id }` are { $values }.
readme-changes = It has changed as follows.
readme-deadline = Deadline
readme-window = A round opens on { $opens } and is due by **{ $time } { $zone } time on { $due }**.
readme-window-from = From round { $round }, a round opens on { $opens } and is due by **{ $time } { $zone } time on { $due }**.
readme-day-of = the { $weekday } of its date
readme-day-before = the { $weekday } before its date
readme-day-after = the { $weekday } after its date
readme-days-before = the { $weekday } { $count } days before its date
readme-days-after = the { $weekday } { $count } days after its date
readme-round-id = A round is named by its `{ $column }`, a { $weekday }.
readme-own-windows = Each round has its own window, under `submissions_due` in [tasks.json](hub-config/tasks.json), and is due by **{ $time } { $zone } time** on its last day.
readme-first-round = The first round, { $round }, is due { $deadline }.
readme-round-list = `hubctl round list` shows every round. A deadline that moves is recorded in [hubctl.yml](hub-config/hubctl.yml).
readme-taking-part = Taking part
readme-step-model = Choose a model id, and [describe your model](model-metadata/README.md).
readme-step-file = [Write a file](model-output/README.md) for the open round, and check it with `hubctl validate FILE`.
readme-step-submit = Open a pull request with it before the deadline. The same checks run there.
readme-review = An admin reviews a team's first pull request.
readme-publishes = What the hub publishes
readme-freeze = { $grace } after the deadline the round's files are frozen. The hub then adds:
readme-ensemble = `{ $model }`, from the valid files of the models marked `designated_model: true`;
readme-baseline = `{ $model }`, which carries the last observation forward;
readme-record = a record in `auxiliary-data/rounds/` of which models were in, and why any was not.
readme-scenario-scores = Ensembles are per scenario. Projections are scored only for the scenarios that the admins name.
readme-scores = Scores appear in `auxiliary-data/evaluation/` as observations arrive.
readme-licence = Each model's output is under the licence that its metadata names.
readme-holds = Holds
readme-auxiliary = Auxiliary data
readme-path = Path
readme-locations = The code, name and population of each location.
readme-manifests = One record per closed round, which `hubctl round verify ID` checks.
readme-evaluation = Scores, refreshed when target data or closed rounds change.
readme-us-locations = The locations are the nation, the 50 states, DC and Puerto Rico, by FIPS code. Populations are the U.S. Census Bureau's Vintage 2024 estimates.
readme-metadata = Model metadata
readme-metadata-file = Each model has one file here, `<team>-<model>.yml`. Each part of the id is letters, digits and `_`. An admin can start the file for you, or you can:
readme-field = Field
readme-required = Required
readme-schema = [model-metadata-schema.json](../hub-config/model-metadata-schema.json) has the exact rules.
readme-cap = { $count ->
    [one] A team designates at most { $count } model, unless the admins agree to more.
   *[other] A team designates at most { $count } models, unless the admins agree to more.
}
field-team_name = The team's full name
field-team_abbr = The part of the model id before the hyphen
field-model_name = The model's full name
field-model_abbr = The part of the model id after the hyphen
field-model_version = The model's version, in quotes
field-model_contributors = Who works on the model; each address gets the hub's reminders
field-website_url = A page about the model
field-repo_url = Where the model's code is
field-license = The licence of the model's output
field-designated_model = Whether the model is offered for the hub's ensemble
field-designated_targets = The targets that the designation is limited to; leave it out for all
field-designated_github_users = The GitHub accounts that submit for the model
field-methods = How the model works, in a sentence
field-methods_long = How the model works, in full, with dated changes
field-sample_method = How sample trajectories are drawn
field-data_inputs = The data that the model uses
field-ensemble_of_models = Whether it combines several models
field-ensemble_of_hub_models = Whether it combines other models of this hub
field-citation = How to cite the model
field-team_funding = Who funds the team
readme-model-output = Model output
readme-one-file = Submit one file per model and round, as CSV or Parquet:
readme-commands = `hubctl template --round { $round }` writes the rows to fill in. `hubctl validate FILE` runs the hub's checks, and `hubctl fix FILE` mends the usual slips of format.
readme-columns = Columns
readme-columns-rule = The file has these columns, in any order, and no others. Write dates as `YYYY-MM-DD`, and `NA` for a value that does not apply.
readme-column = Column
readme-type = Type
readme-column-round = the round, as in the file's name
readme-column-scenario = one of the round's scenarios; all of them are required
readme-column-target = one of the targets below
readme-column-week = the week of the projection
readme-column-horizon = weeks after `{ $column }`
readme-column-location = a code from [locations.csv](../auxiliary-data/locations.csv), with any leading zero
readme-column-epiweek = the Saturday that ends the week; week 1 is the epiweek of an `origin_date` on Sunday or Monday, otherwise the next
readme-column-date = `{ $column }` plus 7 days times `horizon`
readme-column-output-type = one of the target's output types below
readme-column-output-id = the quantile level, category or sample id; `NA` for a mean
readme-column-value = the prediction, never negative
readme-column-other = a value that [tasks.json](../hub-config/tasks.json) lists
readme-example = The value in this example is made up.
readme-choose = Choose your targets, locations and horizons.
readme-choose-places = Choose your targets and locations.
readme-complete = For each that you submit, give every level or category of its output type. Quantiles never decrease as the level rises.
readme-no-horizon = `horizon` and `target_end_date` are `NA`.
readme-horizon-rule = Horizons: { $horizons }.
readme-required-horizons = Horizons: { $horizons }, of which { $required } are required.
readme-samples = { $count } trajectories per location, each with one id across its horizons
readme-weeks = a probability for each week of the season, like { $first } or { $last }, summing to 1
readme-categories = a probability for each of { $categories }, summing to 1
readme-one-value = one value
readme-levels = the levels { $levels }
readme-required-output = `{ $output_type }` (required): { $shape }.
readme-optional-output = `{ $output_type }` (optional): { $shape }.
readme-whole = Values are whole numbers.
readme-target-data = Target data
readme-observations = The observations that forecasts are scored against, and that the baseline starts from.
readme-scenario-observations = The observations that projections are compared with.
readme-import = An admin adds each release with `hubctl target import FILE`.
readme-dataset = Dataset
readme-time-series = One `observation` for each { $columns }. `as_of` is the date of its release.
readme-oracle = The observations in the shape of model output, from `hubctl target oracle`.
readme-abstracts = Model abstracts
readme-abstract = With each round's projections, add a short account of the assumptions behind them, as `model-abstracts/<team>-<model>/<round>.md`. This writes one to fill in:

## The site

site-menu = Site
site-index = Home
site-forecasts = Forecasts
site-evaluation = Evaluation
site-rounds = Rounds
site-models = Models
site-maintainer = Maintained by { $maintainer }
site-repository = Repository
site-credit = Made with hubctl
site-download = Download CSV
site-rank = Rank
site-rank-of = { $rank } of { $count }
site-state = State
site-opens = Opens
site-deadline = Deadline
site-note = Note
site-moved = Moved
site-own = Hub’s own
site-designated = Designated
site-retired = Retired
state-upcoming = Upcoming
state-open = Open
state-grace = In grace
state-frozen = Closing
state-closed = Closed
state-skipped = Skipped
state-history = Past
status-in = Submitted
status-late = Late
status-rejected = Rejected
status-uncounted = Not counted
status-withdrawn = Withdrawn
status-missing = Missing
home-rounds = { $count ->
    [one] { $count } round so far
   *[other] { $count } rounds so far
}
home-built = Site built { $time }
home-more = { $count } more
home-latest-ensemble = Latest ensemble
home-latest-forecasts = Latest forecasts
home-explore = Explore all forecasts
home-no-forecasts = No forecasts yet
home-no-chart = The latest forecast will be charted here once a model has submitted.
home-next-round = Next round
home-none-open = No round is open
home-opens = Opens { $date }
home-due = Due
home-was-due = Was due
home-no-further = No further round is scheduled.
home-current-round = Current round
home-latest-round = Latest round
home-moved-from = Moved from { $time }
home-present = { $count ->
    [one] { $present } of { $count } model in
   *[other] { $present } of { $count } models in
}
home-none-expected = No model is expected yet.
home-in = In
home-invalid = Not valid
home-missing = Missing
home-leaders = Leading models
home-leaderboard = Full leaderboard
home-leaders-note = Lower is better. Models that forecast under half of the tasks are not listed here.
home-calendar = Calendar
home-feed = Calendar feed (.ics)
home-all-rounds = All rounds
home-no-rounds = No rounds are scheduled yet.
forecasts-no-script = This is the latest forecast. Choosing another needs JavaScript.
forecasts-help = The ← and → keys step through rounds. “Then” is the data as it stood on the day that the round was due, and “now” is the data after revisions. The page’s address links to this view.
forecasts-none = They will appear here once a model has submitted.
forecasts-deadlines = See the calendar for deadlines.
forecasts-in-table = The values are in the table below.
forecasts-values = The values
forecasts-probability = probability
forecasts-cumulative = cumulative probability
forecasts-unspecified = Not specified
chart-round = round { $round }
chart-horizon = horizon { $horizon }
chart-for = For
chart-description = { $name }: forecasts and observations
chart-due = Forecasts due
chart-observed = Observed
chart-observed-now = Observed, as known now
chart-observed-then = Observed, as known then
chart-band = { $percent }% band
chart-other-models = Other models
chart-mean = { $model } (mean)
chart-samples = { $model } (from samples)
chart-ranges = Median, with 50% (thick) and { $percent }% (thin) intervals
chart-outcomes = The probability of each outcome
chart-previous = Previous round (left arrow key)
chart-next = Next round (right arrow key)
chart-absent = No forecast in this view
chart-all-models = All
chart-reset = Reset
chart-elsewhere = Show a forecast that this round has
chart-no-forecast = This round has no forecast for this choice.
chart-choose = Choose a model to see its forecast.
chart-absent-models = No forecast here in this round from { $models }.
chart-no-version = The hub keeps no version of the data from this early.
chart-load-failed = Could not load { $path }. Check the connection, then reload.
chart-observations = Observations
chart-both = Both
chart-then = Then
chart-now = Now
chart-period = Period
chart-recent = Recent
chart-all-time = All
chart-bands = Bands
chart-no-bands = None
chart-faint = Faint
chart-hidden = Hidden
chart-model = Chart { $model }
chart-measure = Measure
chart-tick = Tick a model that has this score in the leaderboard.
chart-by = { $measure } by { $group }
chart-at-or-below = Observations at or below the { $level } quantile
chart-calibration = Observed share against quantile level
scores-none = Nothing is scored yet
scores-none-why = Scores appear once the hub has observations for dates that models have forecast.
scores-leaderboard = Leaderboard
scores-extent = { $count ->
    [one] { $models }, scored over { $count } round.
   *[other] { $models }, scored over { $count } rounds.
}
scores-help = Tick models to chart them below, and click a heading to sort.
scores-scaled = Lower is better, and { $baseline } is 1.
scores-unscaled = Lower is better. { $baseline } gives no scale here, so the average model is 1.
scores-no-baseline = Lower is better. There is no baseline here, so the average model is 1.
scores-log-scale = Scores are on the log scale.
scores-bars = Bars are as long as relative WIS, and split into
scores-underprediction = underprediction
scores-dispersion = dispersion
scores-overprediction = overprediction
scores-sparse = Grey rows forecast under half of the tasks, so their ranks say less.
scores-over-time = Over time
scores-over-time-why = Each round’s forecasts, scored on their own. Recent rounds count only the dates observed so far.
scores-no-script = The charts on this page need JavaScript. Their values are in the downloads.
scores-by-horizon = By horizon
scores-by-horizon-why = The measure chosen above, by how many steps ahead the forecast looked. Forecasts usually get worse with distance, and so does the baseline.
scores-calibration = Calibration
scores-calibration-why = For each quantile level (across), the share of observations at or below it (up). The diagonal is ideal; below it forecasts ran low, and flatter is overconfident.
scores-by-location = By location
scores-by-location-why = Relative { $metric } within each location. Blue is better than 1 and orange is worse.
scores-scrolls = The table scrolls sideways.
scores-more-locations = { $count ->
    [one] The download has { $count } more location.
   *[other] The download has { $count } more locations.
}
scores-under = under { $value }
scores-over = over { $value }
scores-of-mean = means
scores-of-median = medians
scores-of-sample = samples
measure-relative = Relative { $metric }
measure-scaled-meaning = A model’s { $metric } against each other model’s, on the tasks that both forecast, scaled so that the baseline is 1. At 0.80 it is 20% better than the baseline.
measure-relative-meaning = A model’s { $metric } against each other model’s, on the tasks that both forecast, scaled so that the average model is 1. At 0.80 it is 20% better than the average model.
measure-WIS-meaning = The mean weighted interval score: how far the whole forecast was from what happened. Lower is better, but it compares fairly only models that forecast the same tasks.
measure-CRPS-meaning = The mean continuous ranked probability score: how far the samples were from what happened, less a credit for their spread. Lower is better.
measure-RPS-meaning = The mean ranked probability score: the squared distance between the forecast’s cumulative probabilities and what happened. Lower is better.
measure-MAE-meaning = The mean absolute error of the medians. Lower is better.
measure-MSE-meaning = The mean squared error of the means. Lower is better.
measure-underprediction = Under
measure-underprediction-meaning = The part of WIS that comes from forecasting too low.
measure-dispersion = Dispersion
measure-dispersion-meaning = The part of WIS that comes from the width of the intervals.
measure-overprediction = Over
measure-overprediction-meaning = The part of WIS that comes from forecasting too high.
measure-log_score = Log score
measure-log_score-meaning = Minus the logarithm of the probability given to what happened. Lower is better; it is infinite if that was ever ruled out.
measure-share_submitted = Submitted
measure-share_submitted-meaning = The share of this leaderboard’s tasks that the model forecast. A task is one round’s forecast for one place and date.
measure-coverage = { $percent }% coverage
measure-coverage-meaning = How often the observation fell inside the { $percent }% interval. Near { $percent }% is ideal, and less is overconfident.
models-about = { $models }, as their teams describe them. A designated model is one that its team puts forward for the ensemble.
models-role = Role
models-team = Team and methods
models-latest = Latest
models-none = No models yet
models-none-why = A model is listed here once its team has added its metadata to the hub.
model-unreadable = Its metadata cannot be read: { $cause }
model-no-metadata = It has no metadata file.
model-formerly = It was called { $ids }.
model-latest = See its latest forecast
model-submissions = Submissions
model-record = { $count ->
    [one] { $season }: { $submitted } of { $count } round
   *[other] { $season }: { $submitted } of { $count } rounds
}
model-never = It has not submitted yet.
model-no-file = None
model-scores = Scores
model-relative = Relative score
model-abstracts = Abstracts
model-not-shown = This cannot be shown: { $cause }.
model-contributors = Contributors
rounds-zone = Times are in the hub’s time zone.
rounds-feed = Add the calendar feed (.ics) to your calendar to follow the deadlines.
rounds-ahead = Coming up
rounds-later = { $count ->
    [one] { $count } later round
   *[other] { $count } later rounds
}
rounds-none = No rounds yet
rounds-none-why = They will be listed here once the hub schedules them.
round-skipped = This round was skipped
round-open-from = Open from { $date }.
round-deadline = Deadline { $time }
round-moved = moved from { $time }
round-grace = A file merged by { $time } still counts, marked late.
round-unlisted = The hub’s configuration no longer lists this round.
round-forecasts = See its forecasts
round-submitted = Submitted
round-late = Of them late
round-rejected = Rejected
round-missing = Missing
round-status = Status
round-arrived = Arrived
round-outcome = Outcome
round-in = In { $ensembles }
round-will-enter = Set to enter { $ensembles }
round-not-in = Not in { $ensembles }: { $reason }
round-no-reason = no reason was recorded
round-unreadable = Its file cannot be read: { $cause }
round-failed = Failed { $check }: { $message }
round-failed-at = Failed { $check }, line { $line }: { $message }
round-more-failures = { $count ->
    [one] And { $count } more failure.
   *[other] And { $count } more failures.
}
round-admitted = Admitted by an admin: { $reason }
round-withdrawn = Withdrawn: { $reason }
round-withdrawn-in-part = Withdrawn for { $tasks }: { $reason }
round-unpublished = Not published.
round-combines = Combines { $models }.
round-after-freeze = Its file came after the freeze, or is misnamed.
round-several-files = It has more than one file.
round-unchecked = This round has no manifest, so the list shows the files that the hub holds now, unchecked. A model is missing if it had a file in one of the three rounds before.
round-not-open = This round has not opened yet.
round-empty = No model has submitted to this round.
round-close = The close
round-closed = Closed
round-closed-by = { $time }, by hubctl { $version }
round-tag = Tag
round-rebuilt = Rebuilt
round-revision = Revision { $revision }: { $reason }
round-misnamed = Misnamed, so not read
round-commit = Frozen commit
round-commit-by-admin = Frozen commit, named by an admin
round-verify = Verify it
round-verify-how = The manifest, { $path }, pins every input. In a clone of the hub, this rebuilds the round’s outputs and compares them byte for byte:

## A member's importance to the ensemble

measure-importance = Importance
measure-importance-meaning = How much the ensemble’s WIS would rise without this member, on average. Above 0 it helps. A model can rank low and still help, if its errors offset those of the others.
mail-results-importance = importance to the ensemble { $importance }
mail-results-importance-explained = Importance is how much the ensemble's WIS would rise without the model, so above 0 it helps. A model can rank low and still help, if its errors offset those of the others.
