//! An SMTP server that keeps what it is given, and misbehaves on request.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Mood {
    #[default]
    Willing,
    /// Hangs up at once.
    Down,
    /// Says nothing at all.
    Silent,
    /// Gives this reply for the recipients that contain this text.
    Refusing(&'static str, &'static str),
    /// Gives this reply to every command that starts so. `.` is the end of a message.
    RefusingAt(&'static str, &'static str),
    /// Keeps one message but hangs up before saying so, and is then willing again.
    Forgetful,
}

#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub(crate) to: String,
    /// With folded headers and soft line breaks joined.
    pub(crate) text: String,
}

#[derive(Clone, Default)]
pub(crate) struct Sink {
    pub(crate) port: u16,
    mood: Arc<Mutex<Mood>>,
    inbox: Arc<Mutex<Vec<Message>>>,
    connections: Arc<AtomicUsize>,
    is_stopped: Arc<AtomicBool>,
}

impl Sink {
    pub(crate) fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let sink = Self { port, ..Self::default() };
        let server = sink.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                if server.is_stopped.load(Ordering::SeqCst) {
                    break;
                }
                server.connections.fetch_add(1, Ordering::SeqCst);
                let server = server.clone();
                std::thread::spawn(move || server.converse(&stream));
            }
        });
        sink
    }

    /// Frees the port and its thread.
    pub(crate) fn stop(&self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(("127.0.0.1", self.port));
    }

    /// How many clients have connected so far.
    pub(crate) fn connections(&self) -> usize {
        self.connections.load(Ordering::SeqCst)
    }

    pub(crate) fn set(&self, mood: Mood) {
        *self.mood.lock().unwrap() = mood;
    }

    /// What has arrived since the last call.
    pub(crate) fn take(&self) -> Vec<Message> {
        std::mem::take(&mut self.inbox.lock().unwrap())
    }

    /// The same, as sorted lines like `reminder a-one`.
    pub(crate) fn take_labels(&self) -> Vec<String> {
        labels(&self.take())
    }

    fn converse(&self, mut stream: &TcpStream) -> Option<()> {
        stream.set_nodelay(true).ok()?;
        let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
        let mood = self.mood.lock().unwrap().clone();
        match mood {
            Mood::Down => return None,
            Mood::Silent => return lines.last().map(drop),
            _ => stream.write_all(b"220 sink\r\n").ok()?,
        }
        let mut to = String::new();
        while let Some(line) = lines.next() {
            let mut reply = "250 ok";
            if let Mood::RefusingAt(command, refusal) = mood
                && line.starts_with(command)
            {
                reply = refusal;
            } else if let Some(address) = line.strip_prefix("RCPT TO:") {
                to = address.trim_matches(['<', '>']).to_owned();
                if let Mood::Refusing(whom, refusal) = mood
                    && to.contains(whom)
                {
                    reply = refusal;
                }
            } else if line == "DATA" {
                stream.write_all(b"354 go on\r\n").ok()?;
                let mut text = String::new();
                while let Some(line) = Some(lines.next()?).filter(|line| line != ".") {
                    text += &format!("{line}\n");
                }
                let (head, body) = text.split_once("\n\n")?;
                let text = format!("{}\n\n{}", head.replace("\n ", " "), body.replace("=\n", ""));
                match mood {
                    Mood::RefusingAt(".", refusal) => reply = refusal,
                    _ => self.inbox.lock().unwrap().push(Message { to: to.clone(), text }),
                }
                if mood == Mood::Forgetful {
                    self.set(Mood::Willing);
                    return None;
                }
            }
            stream.write_all(format!("{reply}\r\n").as_bytes()).ok()?;
        }
        None
    }
}

impl Message {
    pub(crate) fn header(&self, name: &str) -> &str {
        let mut head = self.text.lines().take_while(|line| !line.is_empty());
        head.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    pub(crate) fn label(&self) -> String {
        format!("{} {}", self.header("X-Hubctl-Kind"), self.to.trim_end_matches("@example.org"))
    }

    #[track_caller]
    pub(crate) fn says(&self, text: &str) -> &Self {
        assert!(self.text.contains(text), "no {text:?} in\n{}", self.text);
        self
    }
}

pub(crate) fn labels(messages: &[Message]) -> Vec<String> {
    let mut labels: Vec<_> = messages.iter().map(Message::label).collect();
    labels.sort();
    labels
}

/// The one message with this label.
#[track_caller]
pub(crate) fn only<'a>(messages: &'a [Message], label: &str) -> &'a Message {
    let found: Vec<_> = messages.iter().filter(|message| message.label() == label).collect();
    assert_eq!(found.len(), 1, "{label} among {:?}", labels(messages));
    found[0]
}
