//! Message wording, the outbox and SMTP.
//!
//! [`Wording`] turns facts into a [`Message`]; the [`Outbox`] keeps it until a [`Sender`] has
//! delivered it. Who is told what, and when, is decided elsewhere.

mod address;
mod entry;
mod html;
mod message;
mod oauth;
mod outbox;
mod refusal;
mod secret;
mod sender;
mod settings;
#[cfg(test)]
mod tests;
mod transport;
mod wording;

pub use address::{addresses_in, is_loopback};
pub use entry::{Entry, Status};
pub use message::{Message, fingerprint};
pub use outbox::{Occasion, Outbox};
pub use secret::Secret;
pub use sender::{Delivery, Sender};
pub use settings::MailSettings;
pub use wording::Wording;

// The names that earlier releases used.
pub use self::{Message as Letter, Sender as Courier};
