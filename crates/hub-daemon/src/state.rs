//! One hub's database: the job journal and the outbox. It can be deleted at any time.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

use hub_core::{Error, Result};
use hub_mail::Outbox;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior};

const DATABASE: &str = "state.sqlite";

/// Entry `n` takes the database from version `n` to `n + 1`. Add to the end; never edit one.
const MIGRATIONS: [&[&str]; 1] = [&[
    "CREATE TABLE journal (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    Outbox::SCHEMA,
]];

pub(crate) struct State {
    database: Connection,
    /// Released by the kernel however the process ends.
    _lock: Option<File>,
}

impl State {
    /// Opens the state in `folder`, waiting until no other process is using it.
    pub(crate) fn claim(folder: &Path) -> Result<Self> {
        let lock = lock_file(folder, "lock")?;
        lock.lock().map_err(|error| Error::io("lock", folder, &error))?;
        let path = folder.join(DATABASE);
        let is_damaged = |error: &rusqlite::Error| {
            matches!(
                error.sqlite_error_code(),
                Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt)
            )
        };
        let mut opened = connect(&path);
        if opened.as_ref().is_err_and(is_damaged) {
            tracing::warn!("{} is damaged; setting it aside and starting afresh", path.display());
            let aside = fs::rename(&path, path.with_extension("damaged"));
            aside.map_err(|error| Error::io("move", &path, &error))?;
            let _ = fs::remove_file(path.with_extension("sqlite-wal"));
            opened = connect(&path);
        }
        Self::migrated(opened, &path, Some(lock))
    }

    /// Opens the state beside a running daemon, if there is any.
    pub(crate) fn peek(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(DATABASE);
        path.exists().then(|| Self::migrated(connect(&path), &path, None)).transpose()
    }

    fn migrated(
        opened: rusqlite::Result<Connection>,
        path: &Path,
        lock: Option<File>,
    ) -> Result<Self> {
        let migrated = opened.map_err(failed).and_then(|mut database| {
            migrate(&mut database, &MIGRATIONS)?;
            Ok(Self { database, _lock: lock })
        });
        migrated.map_err(|error| error.in_file(path.display().to_string()))
    }

    pub(crate) fn outbox<'a>(&'a self, channel: &'a str) -> Outbox<'a> {
        Outbox::new(&self.database, channel)
    }

    pub(crate) fn get(&self, key: &str) -> Result<Option<String>> {
        let query = "SELECT value FROM journal WHERE key = ?";
        self.database.query_row(query, [key], |row| row.get(0)).optional().map_err(failed)
    }

    /// The entries whose keys start with `prefix`, by the rest of their keys.
    pub(crate) fn under(&self, prefix: &str) -> Result<BTreeMap<String, String>> {
        let query = "SELECT substr(key, length(?1) + 1), value FROM journal
                     WHERE substr(key, 1, length(?1)) = ?1";
        let mut statement = self.database.prepare(query).map_err(failed)?;
        let rows = statement.query_map([prefix], |row| Ok((row.get(0)?, row.get(1)?)));
        rows.and_then(Iterator::collect).map_err(failed)
    }

    /// Writes nothing to disk if the value is there already.
    pub(crate) fn set(&self, key: &str, value: &str) -> Result<()> {
        let upsert = "INSERT INTO journal VALUES (?1, ?2)
                      ON CONFLICT (key) DO UPDATE SET value = ?2 WHERE value != ?2";
        self.database.execute(upsert, [key, value]).map(drop).map_err(failed)
    }

    pub(crate) fn forget(&self, key: &str) -> Result<()> {
        self.database.execute("DELETE FROM journal WHERE key = ?", [key]).map(drop).map_err(failed)
    }
}

pub(crate) fn lock_file(folder: &Path, name: &str) -> Result<File> {
    let open = || {
        fs::create_dir_all(folder)?;
        File::options().create(true).append(true).open(folder.join(name))
    };
    open().map_err(|error| Error::io("write in", folder, &error))
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let database = Connection::open(path)?;
    database.busy_timeout(Duration::from_secs(10))?;
    // FULL, because a record lost to a power cut would repeat a message.
    database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
    Ok(database)
}

fn migrate(database: &mut Connection, migrations: &[&[&str]]) -> Result<()> {
    let version = |database: &Connection| {
        let version = database.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0));
        version.map(|version| version as usize).map_err(failed)
    };
    if version(database)? == migrations.len() {
        return Ok(());
    }
    let change =
        database.transaction_with_behavior(TransactionBehavior::Immediate).map_err(failed)?;
    let steps = migrations.get(version(&change)?..).ok_or_else(|| {
        Error::new("a newer hubctl wrote this database")
            .with_hint("upgrade hubctl, or delete the hub's state folder, which loses no round")
    })?;
    for statement in steps.iter().copied().flatten() {
        change.execute_batch(statement).map_err(failed)?;
    }
    change.pragma_update(None, "user_version", migrations.len() as u32).map_err(failed)?;
    change.commit().map_err(failed)
}

fn failed(error: rusqlite::Error) -> Error {
    Error::new(format!("cannot use the daemon's database: {error}"))
        .with_hint("check the free space and permissions of state_dir")
        .of_machine()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_older_database_is_migrated_whole_and_a_newer_one_refused() {
        let folder = tempfile::tempdir().unwrap();
        let mut state = State::claim(folder.path()).unwrap();
        state.set("key", "kept").unwrap();
        let add = "ALTER TABLE journal ADD COLUMN note TEXT";
        assert!(migrate(&mut state.database, &[MIGRATIONS[0], &[add, "nonsense"]]).is_err());
        migrate(&mut state.database, &[MIGRATIONS[0], &[add]]).unwrap();
        assert_eq!(state.get("key").unwrap().unwrap(), "kept");

        drop(state);
        assert!(State::claim(folder.path()).err().unwrap().cause().contains("newer hubctl"));
    }

    #[test]
    fn a_damaged_database_is_set_aside() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(DATABASE), [7; 4096]).unwrap();
        assert_eq!(State::claim(folder.path()).unwrap().get("key").unwrap(), None);
        assert!(folder.path().join("state.damaged").exists());
    }
}
