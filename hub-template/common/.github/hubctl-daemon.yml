{% if has_scheduled_daemon %}
# The deployment that workflows/daemon.yml runs. hubctl never overwrites this file.
version: 1
state_dir: ../.hubctl-state
hubs:
  - name: hub
    remote: https://github.com/{{ owner }}/{{ repository }}.git
    branch: {{ branch | yaml }}
    token: { env: GITHUB_TOKEN }
    github:
      # Used in place of the token once the repository has the variable HUBCTL_APP_ID.
      app: { id: { env: HUBCTL_APP_ID }, key: { env: HUBCTL_APP_KEY } }
      # What hubctl merges by itself: all, teams (but not its own work), or none.
      merge: {{ "none" if leaves_merges else "all" }}
    site: false
mail:
  from: {{ contact_email | yaml }}
  # No mail reaches anyone until this is filled in, and the two repository secrets are set.
  # smtp:
  #   host: YOUR_MAIL_SERVER
  #   port: 587
  #   username: { env: SMTP_USERNAME }
  #   password: { env: SMTP_PASSWORD }
{% endif %}
