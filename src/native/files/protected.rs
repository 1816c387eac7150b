//! The files of attached SQLite databases, which nothing in this process may write.

use super::identity::Identity;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// SQLite keeps its logs beside a database, under its name and one of these endings.
const LOG_ENDINGS: [&str; 3] = ["-wal", "-shm", "-journal"];

static DATABASES: Mutex<Vec<Weak<Protection>>> = Mutex::new(Vec::new());

/// Until this is dropped, a database and its logs cannot be written.
pub struct Protection {
    identity: Identity,
    logs: [PathBuf; 3],
}

impl Protection {
    pub fn new(path: &Path) -> io::Result<Arc<Protection>> {
        let path = path.canonicalize()?;
        let log = |ending| {
            let mut name = path.clone().into_os_string();
            name.push(ending);
            PathBuf::from(name)
        };
        let identity = Identity::of(&path).ok_or(io::ErrorKind::NotFound)?;
        let database = Arc::new(Protection { identity, logs: LOG_ENDINGS.map(log) });
        let mut all = DATABASES.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|other| other.strong_count() > 0);
        all.push(Arc::downgrade(&database));
        Ok(database)
    }

    fn includes(&self, path: &Path) -> bool {
        if let Some(identity) = Identity::of(path) {
            let is_log = |log: &PathBuf| Identity::of(log).as_ref() == Some(&identity);
            if identity == self.identity || self.logs.iter().any(is_log) {
                return true;
            }
        }
        // A log that does not exist yet is known only by its name.
        database_of_log(path).and_then(|path| Identity::of(&path)).as_ref() == Some(&self.identity)
    }
}

pub fn is_protected(path: &Path) -> bool {
    let all = DATABASES.lock().unwrap_or_else(PoisonError::into_inner);
    all.iter().filter_map(Weak::upgrade).any(|database| database.includes(path))
}

/// `shop.db` for `shop.db-wal`.
fn database_of_log(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let stem = LOG_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending))?;
    Some(path.with_file_name(stem))
}
