team_name: "Synthetic"
model_contributors: [{name: A, email: a@example.org}]
methods: >
  one: two
x: &a !expr f(1)
y: *a
