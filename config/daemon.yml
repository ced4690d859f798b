# One deployment of hubctl. docs/reference/daemon.md describes every key.
#
# As it stands, this runs the hub that `hubctl demo` leaves in the checkout, and writes its mail to
# files. For a hub of your own, set `name` and `remote` under `hubs`, then `mail.from` and
# `mail.smtp`. Check the result with `hubctl daemon --config FILE --check --connect`.
#
# Paths are relative to this file. A secret is never written here: name it, as { env: NAME } or
# { file: PATH }.
version: 1

# The clone, the outbox and the site. Deleting it loses no round and repeats no mail.
# Under the systemd unit, use /var/lib/hubctl.
state_dir: state

# When to fetch: crontab's five fields. Reminders and closes keep their own times.
poll: "*/5 * * * *"

# The site, /healthz, /metrics and /status. Remove it to listen nowhere.
listen: 127.0.0.1:8642

hubs:
  - name: demo
    remote: ../hubctl-demo/remote.git
    branch: main

    # Over HTTPS:
    # remote: https://git.example.org/agency/hub.git
    # token: { env: HUB_TOKEN }

    # Over SSH:
    # remote: git@git.example.org:agency/hub.git
    # ssh: { key: deploy-key, host_keys: ["SHA256:..."] }

    # On GitHub, to review teams' pull requests, and open and merge the daemon's own. It signs in
    # with `token`, or as an App. docs/guides/github.md has the rest.
    # github: { merge: all, app: { id: 123456, key: { file: app.pem } } }

    # Elsewhere, where the branch takes only pull requests:
    # protected: true

    # Where teams find the site, for the mail:
    # site_url: https://hub.example.org/

    # Refresh the target data each Wednesday at 13:00, in the hub's time zone:
    # target_data:
    #   - schedule: "0 13 * * 3"
    #     url: https://data.example.org/resource/admissions.csv
    #     import: { preset: nhsn }

mail:
  from: Forecast Hub <hub@example.org>

  # Without `smtp`, messages are written to <state_dir>/<name>/mail as .eml files.
  # smtp:
  #   host: smtp.example.org
  #   tls: starttls
  #   username: hub@example.org
  #   password: { env: SMTP_PASSWORD }
  # Microsoft 365 takes this in place of `password`:
  #   oauth:
  #     token_url: https://login.microsoftonline.com/TENANT/oauth2/v2.0/token
  #     client_id: ID
  #     client_secret: { env: SMTP_CLIENT_SECRET }
  #     scope: https://outlook.office365.com/.default

  # Who gets summaries and alerts, if not each hub's contact in admin.json:
  # admins: [admin@example.org]

  # Addresses that get no team mail, one a line:
  # opt_out: { file: opt-out.txt }

  # For a rehearsal, send everything to one address:
  # redirect_to: me@example.org
