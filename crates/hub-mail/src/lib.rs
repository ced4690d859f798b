//! Message wording, the outbox and SMTP.
//!
//! [`Wording`] turns facts into a [`Message`]; the [`Outbox`] keeps it until a [`Sender`] has
//! delivered it. Who is told what, and when, is decided elsewhere.
//!
//! ```
//! use hub_core::{Contact, policy::MailKind};
//! use hub_mail::{Occasion, Outbox, Status, Wording};
//!
//! let to = Contact { name: "Ada".into(), email: "ada@example.org".into() };
//! let messages = [Wording::plain("Flu").write(MailKind::Test, &to, serde_json::json!({}))?];
//!
//! let database = rusqlite::Connection::open_in_memory()?;
//! database.execute_batch(Outbox::SCHEMA)?;
//! let outbox = Outbox::new(&database, "files");
//! let occasion = Occasion { name: "test".into(), expires: "2026-01-08T12:00:00Z".parse()? };
//! let now = "2026-01-07T12:00:00Z".parse()?;
//!
//! // However often an occasion is posted, each person gets one message.
//! outbox.post(&occasion, &messages, now)?;
//! outbox.post(&occasion, &messages, now)?;
//! assert_eq!(outbox.count(Status::Pending)?, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
