//! Whom a server's refusal is about. Servers refuse a sender or a quota at any step, so the step
//! alone does not tell.

/// What servers without enhanced codes say when the fault is not the recipient's.
const OTHER_CAUSES: [&str; 18] = [
    "sender",
    "relay",
    "authenticat",
    "auth ",
    "login",
    "log in",
    "limit",
    "too many",
    "sending",
    "spam",
    "blocked",
    "blacklist",
    "blocklist",
    "policy",
    "denied",
    "prohibit",
    "tls",
    "helo",
];
/// What blames the sender even under a recipient's code: Postfix's `5.1.0` for an unknown sender,
/// Exim's callouts, and Microsoft 365's `5.2.2` for the sender's full mailbox.
const SENDER_CAUSES: [&str; 4] =
    ["sender address", "sender verif", "sender rejected", "storedrv.submission"];
const MAILBOX_WORDS: [&str; 4] = ["mailbox", "recipient", "address", "user"];
const UNKNOWN_RECIPIENT: [&str; 4] =
    ["no such user", "user unknown", "unknown user", "unknown recipient"];

/// A server's negative reply.
pub(crate) struct Refusal<'a> {
    pub(crate) code: u16,
    /// What follows the code.
    pub(crate) text: &'a str,
    /// Whether it answers RCPT, rather than DATA or the message.
    pub(crate) answers_recipient: bool,
}

impl Refusal<'_> {
    pub(crate) fn is_about_recipient(&self, sender: &str, recipient: &str) -> bool {
        let [text, sender, recipient] = [self.text, sender, recipient].map(str::to_lowercase);
        let names_only_sender = text.contains(&format!("<{sender}>")) && !text.contains(&recipient);
        let names_recipient = text.contains(&recipient);
        // An address can hold any word.
        let text = text.replace(&recipient, "");
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
        if names_only_sender || says(&SENDER_CAUSES) {
            return false;
        }
        match enhanced_code(&text) {
            // RFC 3463. Microsoft 365's 5.1.90 is the sender's daily limit.
            Some((1, detail)) => !matches!(detail, 7 | 8 | 90),
            Some((2, 1 | 2)) => true,
            // X.0.0 says no more than the basic code does.
            Some((0, _)) | None => {
                // A message that is refused for good is lost, so the code alone is not enough.
                let is_about_mailbox = self.code == 450
                    || matches!(self.code, 501 | 550..=553)
                        && (names_recipient || says(&MAILBOX_WORDS));
                says(&UNKNOWN_RECIPIENT)
                    || self.answers_recipient && is_about_mailbox && !says(&OTHER_CAUSES)
            }
            Some(_) => false,
        }
    }
}

/// The subject and the detail of a code like `5.1.1` at the start of the text or, as qmail writes
/// it, at the end as `(#5.1.1)`.
fn enhanced_code(text: &str) -> Option<(u16, u16)> {
    let code = match text.rsplit_once("(#") {
        Some((_, end)) => end.split(')').next()?,
        None => text.split_whitespace().next()?.trim_start_matches('#'),
    };
    let (subject, detail) = code.strip_prefix(['4', '5'])?.strip_prefix('.')?.split_once('.')?;
    Some((subject.parse().ok()?, detail.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_about_recipient(step: &str, reply: &str) -> bool {
        let (code, text) = reply.split_once(' ').unwrap();
        let refusal =
            Refusal { code: code.parse().unwrap(), text, answers_recipient: step == "RCPT" };
        refusal.is_about_recipient("hub@example.org", "Policy@example.org")
    }

    #[test]
    fn the_recipients_refusals_are_known_at_any_step() {
        for (step, reply) in [
            ("RCPT", "550 5.1.1 <policy@example.org>: Recipient address rejected: User unknown"),
            ("DATA", "550 5.1.10 Recipient not found"),
            ("DATA", "552 5.2.2 Mailbox full"),
            ("RCPT", "452 4.2.2 Over quota"),
            ("RCPT", "550 5.2.1 The account is disabled"),
            ("RCPT", "550 <policy@example.org> mailbox unavailable"),
            ("RCPT", "550 5.0.0 Unrouteable address"),
            ("DATA", "554 No such user"),
        ] {
            assert!(is_about_recipient(step, reply), "{reply}");
        }
    }

    #[test]
    fn no_other_refusal_is_blamed_on_the_recipient() {
        for (step, reply) in [
            ("RCPT", "553 5.7.1 <hub@example.org>: Sender address rejected: not owned by user"),
            ("RCPT", "550 5.1.0 <hub@example.org>: Sender address rejected: User unknown"),
            ("RCPT", "550 5.1.8 Access denied, bad outbound"),
            ("RCPT", "501 5.1.7 Bad syntax"),
            ("RCPT", "554 5.7.1 <policy@example.org>: Relay access denied"),
            ("RCPT", "550 relay not permitted"),
            ("RCPT", "550 Verification failed for <hub@example.org>"),
            ("RCPT", "550 Daily sending quota exceeded"),
            ("RCPT", "553 sorry, that address is not among my rcpthosts (#5.7.1)"),
            ("RCPT", "550 Account suspended"),
            ("RCPT", "451 Local error"),
            ("DATA", "550 5.4.5 Daily user sending limit exceeded."),
            ("DATA", "554 5.2.252 SendAsDenied"),
            (
                "DATA",
                "554 5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException",
            ),
            ("DATA", "550 5.7.30 Basic authentication is not supported"),
            ("DATA", "550 Message rejected"),
        ] {
            assert!(!is_about_recipient(step, reply), "{reply}");
        }
    }
}
