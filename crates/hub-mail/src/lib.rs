//! Message wording, the outbox and SMTP.
