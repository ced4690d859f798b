# How hubctl runs this hub. `hubctl validate --config` checks it.
version: 1

# Earlier rounds are history: never closed, never mailed about.
manage_from: {{ manage_from }}

# On the last day of a round's window, in admin.json's time zone.
deadline_time: "{{ deadline_time }}"
# A file that an admin merges within this time after the deadline still counts, marked late.
grace: {{ grace }}

# The language of the teams' mail, the site and the READMEs. `hubctl wording language` changes it.
language: {{ language | yaml }}
# Scores are kept by season, and a season starts on the first of this month.
season_starts: {{ season_starts }}
{% if weeks %}
# How weeks are numbered: mmwr from Sunday, or iso from Monday.
weeks: {{ weeks }}
{% endif %}

reminders:
  before: [{{ "7d, 24h" if template == "scenario" else "24h, 3h" }}]

ensembles:
  - model_id: {{ hub_team }}-ensemble
{% if template == "flusight" %}
    methods: { quantile: median, pmf: mean }
    rounding: flusight
{% elif template == "scenario" %}
    methods: { quantile: trimmed-linear-pool, mean: mean }
{% elif template == "simple" %}
    methods: { quantile: median, mean: mean }
{% else %}
    methods: { quantile: median }
{% endif %}

{% if template == "scenario" %}
# Projections are conditional. Once it is known which scenarios came about, list them,
# and the targets, to score them.
evaluation:
  scenarios: []
  targets: []
{% else %}
# It is built from target-data/, and left out of a round that has none.
baseline:
  model_id: {{ hub_team }}-baseline
{% endif %}
{% if template == "flusight" %}
  rounding: flusight

derived_targets:
{% if trend_horizons %}
  {{ derived.trend | yaml }}: { from: {{ targets[0].id | yaml }}, rule: rate-trend }
{% endif %}
  {{ derived.peak | yaml }}: { from: {{ targets[0].id | yaml }}, rule: peak }
  {{ derived.peak_week | yaml }}: { from: {{ targets[0].id | yaml }}, rule: peak-week }

max_designated_per_team: 2
{% endif %}
