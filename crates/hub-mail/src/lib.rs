//! Message wording, the outbox and SMTP.
//!
//! [`Wording`] turns facts into a [`Letter`]; the [`Outbox`] keeps it until a [`Courier`] has
//! delivered it. Who is told what, and when, is decided elsewhere.

mod address;
mod courier;
mod entry;
mod html;
mod letter;
mod oauth;
mod outbox;
mod refusal;
mod secret;
mod settings;
#[cfg(test)]
mod tests;
mod transport;
mod wording;

pub use address::{addresses_in, is_loopback};
pub use courier::{Courier, Delivery};
pub use entry::{Entry, Status};
pub use letter::{Letter, fingerprint};
pub use outbox::{Occasion, Outbox};
pub use secret::Secret;
pub use settings::MailSettings;
pub use wording::Wording;
