{% if has_scheduled_daemon %}
# The deployment that workflows/daemon.yml runs.
version: 1
state_dir: ../.hubctl-state
hubs:
  - name: hub
    remote: https://github.com/{{ owner }}/{{ repository }}.git
    branch: main
    token: { env: GITHUB_TOKEN }
    site: false
mail:
  from: {{ contact_email | yaml }}
  # No mail reaches anyone until this is filled in, and the two repository secrets are set.
  # smtp:
  #   host: smtp.example.org
  #   port: 587
  #   username: { env: SMTP_USERNAME }
  #   password: { env: SMTP_PASSWORD }
{% endif %}
