version: 1
manage_from: 2026-01-03
deadline_time: "23:00"
grace: 9h
rounds:
  2026-01-03: { deadline: "2026-01-02T12:00", reason: Holiday }
  2026-03-07: { skipped: true }
reminders:
  before: [24h, 3h]
ensembles:
  - model_id: hub-ensemble
    methods: { quantile: median }
